"""Sweeps of experiment 6-2-2 over the mass: beside a loop of runs, on more cores, in vector lanes, and on Dask."""

import tracemalloc
from importlib.util import find_spec
from time import perf_counter
from unittest import mock

import numpy as np

import trundle as tr
from trundle.simulation.native.lanes import vectors
from trundle.sweeps.pools import cores

ROBOT = tr.vehicles.catalogue.boyden_differential().diagram("tire", speed=0.3048)
RUN = {
    "stop": 6.0,
    "interval": 0.01,
    "inputs": {"left.torque": ([0, 2, 2, 4, 4], [27.1, 27.1, -27.1, -27.1, 27.1]), "right.torque": 27.1},
    "record": ["body.x", "body.y", "body.yaw"],
}
RK4 = {"solver": "rk4", "step": 1e-3}


def sweep(count, **options):
    tr.sweep(ROBOT, {"body.mass": np.linspace(200, 300, count)}, **RUN, reduce="final", progress=False, **options)
    return count


def loop(count, **options):
    simulator = tr.Simulator(ROBOT)
    for mass in np.linspace(200, 300, count):
        simulator.run(**RUN, parameters={"body.mass": mass}, **options)
    return count


def table(cases, rounds=5):
    """The best of some interleaved rounds, each with its own building of the model."""
    best = dict.fromkeys(cases, np.inf)
    for _ in range(rounds):
        for name, call in cases.items():
            began = perf_counter()
            count = call()
            best[name] = min(best[name], (perf_counter() - began) / count)
    print("\n| How | For each run | Faster than the line above |\n|---|---|---|")
    for (name, time), above in zip(best.items(), [None, *best.values()], strict=False):
        print(f"| {name} | {1e6 * time:,.0f} µs | {f'{above / time:.2f}' if above else ''} |")


def memory():
    tracemalloc.start()
    runs = tr.sweep(
        tr.blocks.Lag(), {"u": np.linspace(0, 1, 10**6)}, 1.0, 0.01, record="y", reduce="max", progress=False
    )
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    rows = 8 * len(runs) * len(runs.time)
    print(f"\nA million reduced runs peak at {peak / 1e6:.0f} MB. Their rows would take {rows / 1e6:.0f} MB.")


def cluster():
    from distributed import Client, LocalCluster

    local = LocalCluster(
        n_workers=cores(), threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0", silence_logs=50
    )
    with local, Client(local) as client:
        table({"Threads": lambda: sweep(30_000), "A local Dask cluster": lambda: sweep(30_000, client=client)}, 3)
        with mock.patch("trundle.sweeps.sweeping._BATCH_NUMBERS", 1):  # A task for each run.
            began = perf_counter()
            tr.sweep(tr.blocks.Lag(), {"u": np.arange(1000.0)}, 0.0, reduce="final", client=client, progress=False)
        print(
            f"\nAn empty task takes {perf_counter() - began:.1f} ms, with client, scheduler and workers on these cores."
        )


def main():
    print(f"Experiment 6-2-2, 601 rows of 3 signals; {cores()} cores, {vectors().width} lanes.")
    table(
        {
            "Adaptive: a loop of `Simulator.run`": lambda: loop(1500),
            "A sweep on one core": lambda: sweep(5000, workers=1),
            "On all": lambda: sweep(10_000),
        }
    )
    table(
        {
            "RK4 at 1 ms: a loop of `Simulator.run`": lambda: loop(400, **RK4),
            "A sweep on one core, with no lanes": lambda: sweep(400, workers=1, max_step=1.0, **RK4),
            "In lanes": lambda: sweep(2400, workers=1, **RK4),
            "On all cores": lambda: sweep(4800, **RK4),
        }
    )
    memory()
    if find_spec("distributed"):
        cluster()


if __name__ == "__main__":
    main()
