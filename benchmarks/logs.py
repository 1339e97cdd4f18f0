"""The time and memory that `read_log` takes, against `numpy.loadtxt` and the file's size."""

import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

import trundle as tr

with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "log.csv")
    for rows in (100_000, 1_000_000):
        table = np.column_stack([np.arange(rows) / 100, np.random.default_rng(0).normal(size=(rows, 5))])
        np.savetxt(path, table, "%.6f", ",", header="time,x,y,z,left,right")
        start = time.process_time()
        np.loadtxt(path, delimiter=",")
        middle = time.process_time()
        tr.read_log(path)
        seconds = time.process_time() - middle
        print(f"{rows} rows: {seconds:.2f} s, {seconds / (middle - start):.1f} times loadtxt", flush=True)
        tracemalloc.start()
        tr.read_log(path)
        print(f"  peak memory: {tracemalloc.get_traced_memory()[1] / path.stat().st_size:.1f} times the file")
        tracemalloc.stop()
