"""The fixed costs: from a new process to its first result, and of one `Simulator.advance`. Both on experiment 6-2-2."""

import os
import shutil
import subprocess
import sys
import tempfile
import timeit
from pathlib import Path

import numpy as np

import trundle as tr

ROUNDS = 5
FIRST_RESULT = """
from time import perf_counter
began = perf_counter()
import casadi, networkx, numpy
imported = perf_counter()
import trundle as tr
robot = tr.vehicles.catalogue.boyden_differential().diagram("tire", speed=0.3048)
inputs = {"left.torque": ([0, 2, 2, 4, 4], [27.1, 27.1, -27.1, -27.1, 27.1]), "right.torque": 27.1}
tr.simulate(robot, 6.0, 0.01, inputs=inputs, engine="native")
print(imported - began, perf_counter() - imported)
"""
ANOTHER_MODEL = "import trundle as tr; tr.simulate(tr.blocks.Lag(u=1), 1.0, engine='native')"


def first_result(folder):
    # Bytecode is kept, as it is in an installed package.
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}

    def python(script, cache):
        variables = environment | {"TRUNDLE_CACHE": str(folder / cache)}
        output = subprocess.check_output([sys.executable, "-c", script], env=variables, text=True)
        return [float(x) for x in output.split()]

    def one_round():
        shutil.copytree(folder / "runtime", folder / "round/runtime")
        times = [python(FIRST_RESULT, cache) for cache in ("model", "round/runtime", "round/empty")]
        shutil.rmtree(folder / "round")
        return times

    python(ANOTHER_MODEL, "runtime")
    python(FIRST_RESULT, "model")
    imports, rests = np.min([one_round() for _ in range(ROUNDS)], axis=0).T
    print(f"From a new process to the first result; the best of {ROUNDS} interleaved rounds.")
    print(f"Importing NumPy, CasADi and networkx takes {imports.min():.2f} s.\n")
    print("| In the cache | Beyond those imports | Over those imports |\n|---|---|---|")
    for name, rest in zip(("The model and the runtime", "The runtime", "Nothing"), rests, strict=True):
        print(f"| {name} | {rest:.2f} s | {rest / imports.min():.1f} |")


def advancing(count=1000, period=1e-3):
    robot = tr.vehicles.catalogue.boyden_differential().diagram("tire", speed=0.3048)
    simulator, torques = tr.Simulator(robot, engine="native"), {"left.torque": 20.0, "right.torque": 27.1}

    def at_once():
        simulator.advance(count * period)

    def bare():
        for _ in range(count):
            simulator.advance(period)

    def with_inputs():
        for _ in range(count):
            simulator.advance(period, inputs=torques)

    def with_outputs():
        for _ in range(count):
            simulator.advance(period, inputs=torques)
            simulator["body.x"], simulator["body.y"], simulator["body.yaw"]

    def reset():
        simulator.reset(inputs=torques, solver="rk4", step=period)

    calls = {
        "The integration alone, all steps in one call": at_once,
        "`advance`": bare,
        "`advance` with two inputs": with_inputs,
        "`advance` with two inputs, and reading three outputs": with_outputs,
    }
    rounds = [[timeit.timeit(call, reset, number=1) for call in calls.values()] for _ in range(200)]
    best = 1e6 * np.min(rounds, axis=0) / count
    print(f"\nOne step of RK4 at 1 ms; the best of {len(rounds)} interleaved rounds of {count:,} steps.\n")
    print("| How | Time | Beyond the integration | Over the integration |\n|---|---|---|---|")
    for name, time in zip(calls, best, strict=True):
        print(f"| {name} | {time:.2f} µs | {time - best[0]:.2f} µs | {time / best[0]:.0f} |")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        first_result(Path(scratch))
    advancing()
