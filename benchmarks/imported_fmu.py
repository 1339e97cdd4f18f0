"""The cost of one step of an imported Co-Simulation FMU, beside FMPy's own loop on the same FMU."""

import sys
import tempfile
from pathlib import Path
from timeit import repeat

import fmpy

import trundle as tr

PERIOD, STEPS = 1e-3, 20_000


def per_step(run):
    """The difference between a long run and a short one leaves out loading and initializing."""
    short, long = (min(repeat(lambda n=n: run(n * PERIOD), number=1, repeat=5)) for n in (100, STEPS + 100))
    return (long - short) / STEPS


def measure(path):
    simulator = tr.Simulator(tr.import_fmu(path, "cs", PERIOD), engine="native")
    ours = per_step(lambda stop: simulator.run(stop, PERIOD))
    theirs = per_step(
        lambda stop: fmpy.simulate_fmu(str(path), stop_time=stop, output_interval=PERIOD, fmi_type="CoSimulation")
    )
    print(f"  {path.name}: Trundle {ours * 1e6:.2f} µs, FMPy {theirs * 1e6:.1f} µs, ratio {ours / theirs:.3f}")


if __name__ == "__main__":
    print("One step, with a row of the outputs. Give paths to measure other FMUs.")
    with tempfile.TemporaryDirectory() as folder:
        motor = tr.blocks.DCMotor(voltage=12.0)
        own = (tr.export_fmu(motor, Path(folder, f"motor{version}.fmu"), version) for version in (2, 3))
        for path in map(Path, sys.argv[1:] or own):
            measure(path)
