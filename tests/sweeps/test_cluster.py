"""Sweeps on a Dask cluster of separate processes."""

import os
import signal
import threading
import time

import numpy as np
import pytest
from distributed import Client, Future, LocalCluster

import trundle as tr
from trundle import blocks, vehicles
from trundle.simulation.native.cross import host

# Dask leaves sockets to the garbage collector when a worker dies.
pytestmark = [
    pytest.mark.filterwarnings("ignore::ResourceWarning"),
    pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning"),
]


def test_a_cluster_gives_the_same_though_a_worker_is_killed(tmp_path):
    class Drag(tr.Block):  # No worker could import it.
        drag = tr.Parameter(1.0)
        speed = tr.State(1.0)

        def equations(self):
            self.der.speed = -self.drag * self.speed**2

    d = tr.Diagram()
    d.add("ball", Drag(drag=2 * d.parameter("half", 1.0)))
    halves = np.linspace(0, 3, 400)
    options = {"solver": "rk4", "step": 1e-3, "reduce": {"end": lambda run: run["ball.speed"][-1]}}
    loopback = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    cluster = LocalCluster(n_workers=0, threads_per_worker=1, silence_logs=50, **loopback)
    with cluster, Client(cluster) as client:
        scheduler, queued = cluster.scheduler, []

        def grow(done):
            queued.append(len(scheduler.tasks))
            if len(queued) == 1:
                cluster.scale(2)
                client.wait_for_workers(2)

        slowly = {"scenario": lambda values: time.sleep(0.05) or {}, "engine": "python", "reduce": "final"}
        tr.sweep(d, {"half": halves[:40]}, 0.0, client=client, progress=grow, **slowly)
        assert (queued[0], max(queued) >= 4) == (3, True)  # The job and two batches; then more for the new workers.

        victims, killed_at = list(client.run(os.getpid).values())[:1], []

        def kill(done):
            if done and victims:
                os.kill(victims.pop(), signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
                killed_at.append(done)

        runs = tr.sweep(d, {"half": halves}, 1.0, client=client, progress=kill, **options)
        assert killed_at[0] < 200
        assert runs["end"] == pytest.approx(1 / (1 + 2 * halves), rel=1e-9)
        assert np.array_equal(runs["end"], tr.sweep(d, {"half": halves}, 1.0, **options)["end"])

        robot = vehicles.catalogue.boyden_differential()
        variants = {name: robot.diagram(name, speed=0.3) for name in ("tire", "no_slip")}
        turn = {"over": {"left.torque": [10, 27]}, "inputs": {"right.torque": 27}}
        there, here = (tr.fidelity_map(variants, 1.0, **turn, client=x).errors["no_slip"] for x in (client, None))
        assert np.array_equal(there, here)

        lag = tr.import_fmu(tr.export_fmu(blocks.Lag(), tmp_path / "lag.fmu", platforms=[host()]), period=0.1)
        runs = tr.sweep(lag, {"u": [1, 2]}, 1.0, reduce="final", client=client)
        assert runs["y"] == pytest.approx(np.array([1, 2]) * (1 - np.exp(-1)), rel=1e-5)

        lock = threading.Lock()
        with pytest.raises(tr.ModelError, match="cannot be sent to the cluster"):
            tr.sweep(d, {"half": halves}, 1.0, client=client, reduce=lambda run: lock.locked())
        with pytest.raises(tr.ModelError, match="workers or client, not both"):
            tr.sweep(d, {"half": halves}, 1.0, client=client, workers=2)

        def interrupt(done):
            raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt) as kept:  # noqa: F841 - as a notebook keeps it.
            tr.sweep(d, {"half": halves}, 0.0, client=client, progress=interrupt, **slowly)
        while scheduler.tasks:
            time.sleep(0.01)

        def cancel(done):
            client.cancel([Future(key, client) for key in list(client.futures)])

        with pytest.raises(tr.TrundleError, match="cluster has dropped the sweep"):
            tr.sweep(d, {"half": halves}, 0.0, client=client, progress=cancel, **slowly)

        scheduler.allowed_failures = 0  # Or three more workers would have to start and die.
        with pytest.raises(tr.TrundleError, match="end every worker that takes them"):
            tr.sweep(d, {"half": [1]}, 1.0, client=client, scenario=lambda values: os._exit(1))
        with pytest.raises(tr.TrundleError, match="cluster has dropped the sweep"):
            tr.sweep(d, {"half": halves}, 0.0, client=client, progress=lambda done: cluster.close(), **slowly)
    with pytest.raises(tr.ModelError, match="client is closed"):
        tr.sweep(d, {"half": halves}, 1.0, client=client)
