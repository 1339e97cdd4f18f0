"""The Pioneer's whole navigation stack, as a multiple of real time."""

import runpy
import timeit
from pathlib import Path

import numpy as np

import trundle as tr

if __name__ == "__main__":
    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "navigation.py"))
    simulator, stop = tr.Simulator(example["diagram"], engine="native"), example["stop"]
    result = simulator.run(stop, 0.02)
    seconds = np.median(timeit.repeat(lambda: simulator.run(stop, 0.02), number=1, repeat=25))
    print(f"The navigation stack, {stop:g} s, {len(result.time)} rows of {len(result)} signals; median of 25 runs.")
    print(f"  {1000 * seconds:.1f} ms, {stop / seconds:.0f} x real time")
