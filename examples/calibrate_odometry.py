"""Calibrate a differential robot's odometry from logs. Here they come from a robot that is not quite as drawn."""

from pathlib import Path

import numpy as np

import trundle as tr
from trundle import vehicles

TICKS = 2048


def log_a_run(simulator, path, rng):
    """A minute's wandering: the pose as a tracking camera sees it, and the encoders' counts."""
    time, knots = np.linspace(0, 60, 1201), np.linspace(0, 60, 13)
    speeds = {f"{side}.speed": np.interp(time, knots, rng.uniform(2, 8, len(knots))) for side in ("left", "right")}
    result = simulator.run(60, times=time, inputs={name: (time, x) for name, x in speeds.items()})
    pose = [result[f"body.{name}"] + rng.normal(0, 0.002, len(time)) for name in ("x", "y", "yaw")]
    angles = [np.r_[0, np.cumsum(np.diff(time) * (x[1:] + x[:-1]) / 2)] for x in speeds.values()]
    rows = np.column_stack([time, *pose, *np.floor(np.array(angles) * TICKS / (2 * np.pi))])
    np.savetxt(path, rows, fmt="%.8g", delimiter=",", header="time,x,y,yaw,left,right", comments="")
    return path


wheels = {
    "left": vehicles.Wheel(x=0, y=+0.154, radius=0.0493, drive="speed"),
    "right": vehicles.Wheel(x=0, y=-0.154, radius=0.0498, drive="speed"),
    "front": vehicles.Caster(x=+0.2, y=0),
    "rear": vehicles.Caster(x=-0.2, y=0),
}
diagram = vehicles.Vehicle(mass=8, yaw_inertia=0.2, wheels=wheels).diagram("kinematic")

if __name__ == "__main__":
    Path("out").mkdir(exist_ok=True)
    simulator, rng = tr.Simulator(diagram), np.random.default_rng(0)
    logs = [log_a_run(simulator, f"out/run-{number}.csv", rng) for number in (1, 2, 3)]
    # The same as: trundle calibrate --layout differential --track 0.3 --radius 0.05 --ticks-per-turn 2048 out/run-*.csv
    fit = tr.calibrate_odometry(logs, "differential", track=0.3, radius=0.05, ticks_per_turn=TICKS)
    print(fit)
    print("\nThe true track is 0.308 m, and the radii are 0.0493 m and 0.0498 m.")
    fit.to_html("out/calibration.html")
