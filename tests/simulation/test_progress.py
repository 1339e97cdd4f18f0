"""Long runs: showing progress, and Ctrl-C."""

import subprocess
import sys

import pytest

import trundle as tr
from trundle import blocks
from trundle.simulation import progress

# A timer's thread raises the signal, as that works on every system. The run would take minutes.
ENDLESS = """
import signal, sys, threading
import trundle as tr

signal.signal(signal.SIGINT, signal.default_int_handler)
simulator = tr.Simulator(tr.blocks.Lag(u=1), engine=sys.argv[1])
timer = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])
try:
    simulator.run(9e5, 9e5, solver="euler", step=1e-4, progress=lambda _: timer.ident or timer.start())
except KeyboardInterrupt as interrupt:
    print(interrupt.result.time.tolist(), round(simulator.run(1.0)["y"][-1], 4))
"""


def run(engine, **options):
    step = 1e-5 if engine == "native" else 1e-3
    return tr.simulate(blocks.Lag(u=1), 1.0, solver="euler", step=step, engine=engine, **options)


def test_ctrl_c_stops_a_run_and_keeps_its_rows(engine):
    done = subprocess.run([sys.executable, "-c", ENDLESS, engine], capture_output=True, text=True, timeout=120)
    assert (done.stdout, done.stderr) == ("[0.0] 0.6321\n", "")


def test_ctrl_c_passes_through_a_python_block(engine):
    class Interrupted(tr.PythonBlock):
        def step(self):
            if self.time >= 0.5:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as caught:
        tr.simulate(Interrupted(), 1.0, 0.25, engine=engine)
    assert caught.value.result.time.tolist() == [0, 0.25]


def test_a_function_is_told_the_time(engine):
    times = []
    run(engine, progress=times.append)
    assert len(times) > 2 and times == sorted(times) and times[0] > 0 and times[-1] == 1


def test_only_a_long_run_shows_progress_and_only_if_allowed(engine, monkeypatch, capsys):
    monkeypatch.setattr(progress, "_QUIET", float("inf"))
    run(engine)
    monkeypatch.setattr(progress, "_QUIET", -1.0)
    run(engine, progress=False)
    assert capsys.readouterr() == ("", "")
    run(engine)
    out, err = capsys.readouterr()
    assert out == "" and err.startswith("Simulating: ") and " of 1 s (" in err
