"""Find a forklift's slip coefficients with no ground truth, as Gracia and Tornero do (2007, 4.3).

Each run ends where it began. That is all that the fit is told, beside the wheels' speeds and the steering angle.
"""

import numpy as np
from scipy.optimize import fsolve

import trundle as tr
from trundle import vehicles

ALONG, STEERED = "kinematics.*.along_weight", "kinematics.rear.across_weight"
TRUE = {ALONG: 0.3, STEERED: 2.5}
# Only the weights' ratios matter, so those across the fixed wheels are 1.
FIXED = {"kinematics.left.across_weight": 1.0, "kinematics.right.across_weight": 1.0}

forklift = vehicles.catalogue.forklift(drive="speed").diagram("least_squares")
truth = tr.Simulator(forklift)


def closed_run(side, rng):
    """The log of a lap with four corners. In each, the wheels' speeds and the steering disagree in their own way."""
    steer = rng.uniform(0.4, 1.0, 4)
    difference = 2.5 * np.tan(steer) * rng.uniform(0.5, 1.5, 4)
    corners = {"left.speed": 7 - side * difference, "right.speed": 7 + side * difference, "rear.steer": -side * steer}
    straight = {"left.speed": 7.0, "right.speed": 7.0, "rear.steer": 0.0}
    quarters = 1.6 / (0.51 * np.sqrt(difference * 2.5 * np.tan(steer)))  # Roughly, the time for a right angle.

    def lap(free):
        """The driver picks two straights and the last corner so as to come home."""
        durations = abs(np.array([4, quarters[0], 4, quarters[1], free[0], quarters[2], free[1], free[2]]))
        times = np.repeat(np.r_[0, durations.cumsum()], 2)[1:-1]
        return {"time": times} | {x: np.ravel([(straight[x],) * 2 + (y, y) for y in corners[x]]) for x in corners}

    def miss(free):
        log = lap(free)
        inputs = {name: (log["time"], log[name]) for name in corners}
        end = truth.run(log["time"][-1], times=log["time"][-1:], inputs=inputs, parameters=TRUE | FIXED, rtol=1e-9)
        return end["body.x"][-1], end["body.y"][-1], end["body.yaw"][-1] - side * 2 * np.pi

    parked = rng.normal(0, [0.01, 0.01, 0.003])  # No driver comes back to the very spot.
    return lap(fsolve(lambda free: miss(free) - parked, [4, 4, quarters[3]], xtol=1e-6, epsfcn=1e-10)) | {"turns": side}


def at_the_end(log, value):
    """A measurement at the last row, and none before."""
    return np.r_[np.full(len(log["time"]) - 1, np.nan), value]


def fit_weights(logs):
    outputs = {
        "body.x": lambda log: at_the_end(log, 0.0),
        "body.y": lambda log: at_the_end(log, 0.0),
        "body.yaw": lambda log: at_the_end(log, 2 * np.pi * log["turns"]),
    }
    return tr.calibrate(forklift, logs, {ALONG: 1.0, STEERED: 1.0}, outputs=outputs, parameters=FIXED)


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    print(fit_weights([closed_run(side, rng) for side in (1, -1) * 4]))
    print(f"\nThe true weights are {TRUE[ALONG]} and {TRUE[STEERED]}.")
