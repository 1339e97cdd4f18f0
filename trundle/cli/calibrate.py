"""`trundle calibrate`."""

import argparse
import json
import math
import sys
import warnings
from pathlib import Path
from typing import Any

import trundle as tr
from trundle.errors import ModelError

_COLUMNS = """\
Each log has the columns time, x, y and yaw, with the true pose, and:
  differential, skid-steer  left, right                                     (--track)
  tricycle                  front, steer; the pose is the rear axle's       (--wheelbase)
  omni                      wheel1, wheel2, wheel3; each turns it left      (--reach)
  mecanum                   front_left, front_right, rear_left, rear_right  (--wheelbase, --track)
"""


def register(commands: Any) -> None:
    parser = commands.add_parser(
        "calibrate",
        help="fit a robot's odometry to its logs",
        epilog=_COLUMNS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("logs", nargs="+", metavar="LOG", help="one file for each run")
    add("--layout", required=True, help="differential, tricycle, omni, mecanum or skid-steer")
    add("--radius", type=float, required=True, metavar="M", help="the wheels' nominal radius")
    add("--ticks-per-turn", type=float, required=True, metavar="N", help="of a wheel, after any gears")
    add("--track", type=float, metavar="M", help="from the left wheels to the right ones")
    add("--wheelbase", type=float, metavar="M", help="from the rear axle to the front one")
    add("--reach", type=float, metavar="M", help="from the centre to each omni wheel")
    add(
        "--wheel-angles",
        type=degrees,
        metavar="A,B,C",
        help="where the omni wheels sit, in degrees to the left of forward (default: 60,180,300)",
    )
    add("--columns", type=_names, metavar="NAMES", help="the columns in order, if no header names them")
    add("--ticks", choices=("per-row", "cumulative"), help="how the encoders count (default: found from the data)")
    add("--rollover", type=float, metavar="N", help="how many values a cumulative counter has, such as 65536")
    add("--reverse", type=_names, action="extend", default=[], metavar="NAMES", help="the columns that count backward")
    add("--held-out", action="append", default=[], metavar="LOG", help="a run to try the fit on; repeatable")
    add("--report", metavar="FILE", help="the HTML report (default: calibration.html, or none with --json)")
    add("--json", action="store_true", help="print one JSON object in place of the tables")
    parser.set_defaults(action=_calibrate)


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def degrees(text: str) -> list[float]:
    return [math.radians(float(x)) for x in text.split(",")]


def _calibrate(options: argparse.Namespace) -> None:
    report = options.report or (None if options.json else "calibration.html")
    if report and Path(report).suffix.lower() not in (".html", ".htm"):  # Or a slip could write over a log.
        raise ModelError(f"Cannot write the report to {report}. End its name in .html.")
    names = "radius ticks_per_turn track wheelbase reach wheel_angles columns ticks rollover reverse held_out"
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            fit = tr.calibrate_odometry(options.logs, options.layout, **{x: getattr(options, x) for x in names.split()})
        finally:
            notes = list(dict.fromkeys(str(x.message) for x in caught))
            for note in notes:
                print(f"trundle: {note}", file=sys.stderr)
    fit.warnings = notes  # With those from reading the logs.
    print(json.dumps(fit._summary(), indent=2, allow_nan=False) if options.json else fit)
    if report:
        fit.to_html(report)
        print(f"\nWrote the report to {report}", file=sys.stderr if options.json else sys.stdout)
