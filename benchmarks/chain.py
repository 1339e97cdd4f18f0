"""A step through a chain of lags: how building, compiling and running grow with the number of blocks."""

import os
import tempfile
from time import perf_counter

import trundle as tr


def chain(length):
    diagram = tr.Diagram("chain")
    last = diagram.add("step", tr.blocks.Step())
    for number in range(length):
        lag = diagram.add(f"lag{number}", tr.blocks.Lag(time_constant=0.1))
        diagram.connect(last.y, lag.u)
        last = lag
    return diagram


def measure(length):
    began = perf_counter()
    diagram = chain(length)
    built = perf_counter()
    simulator = tr.Simulator(diagram, engine="native")
    compiled = perf_counter()
    simulator.run(stop=10.0, interval=0.1)
    return built - began, compiled - built, perf_counter() - compiled


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as cache:
        os.environ["TRUNDLE_CACHE"] = cache
        measure(50)  # Imports, and the runtime's one compilation.
        print("A chain of lags, 10 s, 101 rows of every signal")
        totals = []
        for length in (1_000, 10_000):
            build, prepare, run = measure(length)
            totals.append(build + prepare + run)
            print(f"  {length:6,} blocks: build {build:.2f} s, sort and compile {prepare:.2f} s, run {run:.3f} s")
        print(f"  ratio {totals[1] / totals[0]:.1f}")
