"""Trundle, with the catalogue's robots and the library's blocks. It records every signal."""

import os
import tempfile

import numpy as np

import trundle as tr
from trundle import blocks
from trundle.vehicles import catalogue

from . import physics
from .models import Lag, Steps

# The runtime is compiled once for a machine, so it is loaded here. The models are then compiled into an empty cache.
tr.simulate(blocks.Lag(u=1.0), 1.0, 1.0, engine="native")
_CACHE = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ["TRUNDLE_CACHE"] = _CACHE.name


def _closed_loop():
    pioneer, d = catalogue.pioneer_3dx(), tr.Diagram("loop")
    d.add("robot", pioneer.diagram("tire"))
    pursuit = {"lookahead": physics.LOOKAHEAD, "cruise": physics.CRUISE}
    d.add("follower", blocks.PurePursuit(physics.PATH, period=physics.PERIOD, **pursuit))
    d.add("wheels", pioneer.inverse_kinematics())
    d.connect_matching("follower", "wheels")
    loop = blocks.WheelSpeedLoop(
        period=physics.PERIOD,
        bandwidth=physics.BANDWIDTH,
        torque_constant=physics.TORQUE_CONSTANT,
        resistance=physics.RESISTANCE,
        ratio=physics.GEARING,
        inertia=physics.WHEEL_INERTIA,
        max_voltage=physics.SUPPLY,
    )
    for side in ("left", "right"):
        d.add(side, loop)
        d.connect(f"robot.{side}.omega", f"{side}.omega")
        d.connect(f"wheels.{side}.speed", f"{side}.speed")
        d.connect(f"{side}.voltage", f"robot.{side}.voltage")
    for name in ("x", "y", "yaw"):
        d.connect(f"robot.body.{name}", f"follower.{name}")
        d.output(f"body.{name}", f"robot.body.{name}")
    return d


def _chain(model):
    d = tr.Diagram("chain")
    d.add("step", blocks.Step())
    for name, lag in model.all(Lag).items():
        d.add(name, blocks.Lag(lag.time_constant))
        d.connect(f"{lag.inputs[0]}.y", f"{name}.u")
    return d


def _tables(model, port):
    return {
        f"{side}.{port}": (np.repeat(steps.times, 2)[1:].tolist(), np.repeat(steps.values, 2)[:-1].tolist())
        if len(steps.times) > 1
        else steps.values[0]
        for side, steps in model.all(Steps).items()
    }


def build(model, solver, rtol):
    inputs, compared = {}, ["body.x", "body.y"]
    match model.kind:
        case "differential":
            diagram, inputs = catalogue.boyden_differential().diagram("tire", speed=0.3048), _tables(model, "torque")
        case "stop-and-go":
            diagram, inputs = catalogue.pioneer_3dx().diagram("tire"), _tables(model, "voltage")
        case "pioneer":
            diagram = _closed_loop()
        case "chain":
            diagram, compared = _chain(model), [f"{model.watched}.y"]
    simulator = tr.Simulator(diagram, engine="native")

    def run():
        result = simulator.run(model.stop, model.interval, inputs=inputs, solver=solver, rtol=rtol, progress=False)
        return result.time, [result[name] for name in compared]

    return run
