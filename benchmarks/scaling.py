"""What ten times the blocks, wheels, rows or ticks cost, from the first block to the result.

Each measurement is a forked process with only the runtime compiled. Words on the command line choose among the cases.
"""

import multiprocessing
import os
import resource
import sys
import tempfile
import time
from functools import partial

import numpy as np

import trundle as tr
from trundle import blocks, vehicles

ROUNDS = 2


class Sawtooth(tr.Block):
    y = tr.State(0.0)

    def equations(self):
        self.der.y = 1.0
        self.when(self.y > 0.1, y=0.0)


def in_a_row(parts):
    d = tr.Diagram()
    last = d.add("source", blocks.Sine())
    for number, part in enumerate(parts):
        handle = d.add(f"b{number}", part)
        d.connect(last.y, handle.u)
        last = handle
    return d


def chain(count):
    return tr.simulate(in_a_row(blocks.Lag(0.1) for _ in range(count)), 5.0, 0.01)


def sampled(count):
    return tr.simulate(in_a_row(blocks.UnitDelay(period=0.01) for _ in range(count)), 5.0, 0.01)


def resetting(count, apart):
    d = tr.Diagram()
    for number in range(count):
        d.add(f"b{number}", Sawtooth(y=apart * 0.1 * number / count))
    return tr.simulate(d, 1.0, 0.01)


def wheeled(count, fidelity, height=None):
    """A platform on two rows of driven wheels. Without slip only one axle can be fixed, so the others are steered."""
    wheels = {
        f"{side}{axle}": vehicles.Wheel(
            x=x, y=y, drive="torque", steer="angle" if axle and fidelity == "no_slip" else None
        )
        for axle, x in enumerate(np.linspace(-1, 1, count // 2))
        for side, y in (("left", 0.5), ("right", -0.5))
    }
    vehicle = vehicles.Vehicle(mass=10.0 * count, yaw_inertia=5.0 * count, wheels=wheels, height=height)
    inputs = {f"{name}.torque": 1.0 if "left" in name else 1.2 for name in wheels}
    return tr.simulate(vehicle.diagram(fidelity, speed=1.0), 5.0, 0.01, inputs=inputs)


def rows(count):
    return tr.simulate(in_a_row([blocks.Lag()]), 10.0, 10.0 / count)


def ticks(count):
    return tr.simulate(in_a_row([blocks.UnitDelay(period=1e-3), blocks.Lag()]), count * 1e-3)


def events(count):
    return tr.simulate(Sawtooth(), count * 0.1)


def table(count):
    times = np.arange(count) * 1e-3
    return tr.simulate(blocks.Lag(), times[-1], inputs={"u": (times, np.sin(times))})


def delayed(count, share=None):
    """The delay is 10.5 ticks, or a share of the run."""
    delay = blocks.TransportDelay(1e-3 * (count * share + 0.5 if share else 10.5))
    return tr.simulate(in_a_row([blocks.UnitDelay(period=1e-3), delay, blocks.Lag()]), count * 1e-3)


CASES = {
    "Blocks in a chain": (chain, 1000),
    "Sampled blocks": (sampled, 300),
    "Blocks with events at the same times": (partial(resetting, apart=False), 300),
    "Blocks with events at times of their own": (partial(resetting, apart=True), 30),
    "Wheels, tire": (partial(wheeled, fidelity="tire"), 4),
    "Wheels, tire, more": (partial(wheeled, fidelity="tire"), 10),
    "Wheels, tire, with load transfer": (partial(wheeled, fidelity="tire", height=0.2), 4),
    "Wheels, no_slip": (partial(wheeled, fidelity="no_slip"), 4),
    "Wheels, no_slip, more": (partial(wheeled, fidelity="no_slip"), 10),
    "Rows": (rows, 500_000),
    "Ticks": (ticks, 200_000),
    "Events": (events, 10_000),
    "Points of an input table": (table, 100_000),
    "Ticks through a short delay": (delayed, 50_000),
    "Ticks through a delay of a tenth of the run": (partial(delayed, share=0.1), 5_000),
}


def _spent():
    """Processor time, with the compiler's, and the most memory so far, in bytes."""
    own, children = resource.getrusage(resource.RUSAGE_SELF), resource.getrusage(resource.RUSAGE_CHILDREN)
    peak = own.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return np.array([time.process_time() + children.ru_utime + children.ru_stime, peak])


def _measured(name, count):
    with tempfile.TemporaryDirectory() as folder:
        os.environ["TRUNDLE_CACHE"] = folder
        _warm_up()  # A fork maps the libraries' pages anew, which is not the model's memory.
        before = _spent()
        CASES[name][0](count)
        return _spent() - before


def _warm_up():
    tr.simulate(blocks.Integrator(size=40, u=1.0), 1.0, engine="native")


def measure(name, count):
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(_measured, (name, count))


def main():
    _warm_up()
    print(f"Building, compiling and running: processor time and added memory, the least of {ROUNDS} rounds.\n")
    print("| What grows | From, to | Time | Ratio | Memory | Ratio |\n|---|---|---|---|---|---|")
    for name, (_, count) in CASES.items():
        if all(word in name for word in sys.argv[1:]):
            rounds = [[measure(name, count), measure(name, 10 * count)] for _ in range(ROUNDS)]
            (short, little), (long, much) = np.min(rounds, axis=0)
            memory_ratio = f"{much / little:.1f}" if little > 1e6 else "too little to tell"
            print(
                f"| {name} | {count:,}, {10 * count:,} | {short:.2f} s, {long:.2f} s | {long / short:.1f} "
                f"| {little / 1e6:.1f} MB, {much / 1e6:.1f} MB | {memory_ratio} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
