"""Odometry of four real robots, beside their authors' calibration: python benchmarks/calibration.py FOLDER

The folder holds the OptiOdom data set of Sousa, Petry, Moreira and Costa (github.com/sousarbarb/odometry-calibration),
with diff, tricyc, omni3 and omni4 in it. The tests use the same settings.
"""

import math
import sys
from pathlib import Path
from time import perf_counter, process_time

import trundle as tr
from trundle.views.tables import Table

# For each robot: its encoders' columns, and its nominal values.
ROBOTS = {
    "diff": ("right left", {"layout": "differential", "track": 0.2, "radius": 0.042, "ticks_per_turn": 43.7 * 64}),
    "tricyc": ("front steer", {"layout": "tricycle", "wheelbase": 0.15, "radius": 0.0325, "ticks_per_turn": 1600}),
    "omni3": (
        "wheel1 wheel2 wheel3",
        {"layout": "omni", "reach": 0.195, "radius": 0.051, "ticks_per_turn": 12 * 1024,
         "wheel_angles": [-math.pi / 3, math.pi / 3, math.pi], "reverse": ["wheel1", "wheel2", "wheel3"]},
    ),
    "omni4": (
        "front_left front_right rear_left rear_right",
        {"layout": "mecanum", "wheelbase": 0.2, "track": 0.2, "radius": 0.03, "ticks_per_turn": 1,
         "reverse": ["front_right", "rear_right"]},
    ),
}  # fmt: skip
SIZES = {"diff": "track", "tricyc": "wheelbase", "omni3": "reach", "omni4": "wheelbase_plus_track"}
# The authors' largest error with nominal values, in mm; their size; and their diameters and offset in degrees.
SETS = {
    "diff/circular/231220200121": (161.6, 0.201499, 0.083402, 0.083462),
    "diff/square/230620202042": (35.1, 0.200628, 0.083714, 0.083780),
    "diff/free/030120210001": (None, 0.201006, 0.083491, 0.083477),
    "diff/ivanjko/231220200057": (None, 0.199960, 0.084040, 0.083960),
    "tricyc/circular/140120211415": (1258.1, 0.151858, 0.062472, -1.208),
    "tricyc/square/140120211430": (1315.6, 0.156219, 0.063216, -1.207),
    "omni3/square/221220201934": (267.7, 0.191591, 0.100119, 0.098289, 0.098865),
    "omni3/joystick/211220201842": (160.2, 0.193753, 0.102019, 0.099473, 0.100225),
    "omni4/circular/231220200510": (111.1, 0.412120, 0.063218, 0.063638, 0.063518, 0.063686),
    "omni4/square/080920201205": (238.5, 0.423118, 0.066908, 0.067056, 0.067208, 0.068163),
}


def robot(name):
    return name.split("/")[0]


def fit(folder, name):
    wheels, nominal = ROBOTS[robot(name)]
    logs, columns = sorted(Path(folder, name).glob("*_run-*.csv")), ["time", "x", "y", "yaw", *wheels.split()]
    return tr.calibrate_odometry(logs, columns=columns, ticks="per-row", **nominal)


def authors(name):
    _, size, *values = SETS[name]
    found = {SIZES[robot(name)]: size}
    for column, x in zip(ROBOTS[robot(name)][0].split(), values, strict=True):
        found |= {"front.steer_offset": math.radians(x)} if column == "steer" else {f"{column}.radius": x / 2}
    return found


def main(folder):
    fits, times = {}, {}
    for name in SETS:
        fit(folder, name)  # To compile, and to load SciPy.
        wall, cpu = perf_counter(), process_time()
        fits[name] = fit(folder, name)
        times[name] = perf_counter() - wall, process_time() - cpu
    rows, crossed = [], []
    for name, ours in fits.items():
        errors = ours.before, ours.errors(authors(name)), ours.after
        sizes = [1000 * x[kind] for kind in ("rms_position", "max_position") for x in errors]
        rows.append((name, *sizes, SETS[name][0], *times[name]))
        for other in (x for x in SETS if x != name and robot(x) == robot(name)):
            tried = fits[other].before, fits[other].errors(authors(name)), fits[other].errors(ours.values)
            crossed.append((name, other, *(1000 * x["rms_position"] for x in tried)))
    headings = [f"{kind}\n{whose}" for kind in ("RMS", "largest") for whose in ("nominal", "theirs", "ours")]
    print("Position errors in mm, and the time to read and fit.\n")
    print(Table(["set", *headings, "published\nnominal", "wall\n[s]", "CPU\n[s]"], rows, 5), end="\n\n")
    print(Table(["fitted on", "tried on", "RMS\nnominal", "RMS\ntheirs", "RMS\nours"], crossed, 4))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
