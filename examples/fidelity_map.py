"""Where is a simple model good enough? Take one bend at many speeds, on many floors."""

import numpy as np

import trundle as tr

robot = tr.vehicles.catalogue.boyden_differential()


def bend(speed):
    """Speed up to about `speed`, and swing left. Without slip, torques that grow with its square keep the path."""
    times = np.array([0, 4, 4, 5, 5, 6, 6, 8]) / speed
    ahead, turn = speed**2 * np.array([[16, 16, 0, 0, 0, 0, 0, 0], [0, 0, 30, 30, -15, -15, 0, 0]])
    return {"stop": times[-1], "inputs": {"left.torque": (times, ahead - turn), "right.torque": (times, ahead + turn)}}


if __name__ == "__main__":
    found = tr.fidelity_map(
        {fidelity: robot.diagram(fidelity) for fidelity in ("tire", "no_slip", "quasi_static", "kinematic")},
        over={"speed": np.linspace(0.25, 2, 8), "*.mu": [0.05, 0.1, 0.2, 0.4, 0.8]},
        scenario=bend,
        tolerance=0.1,
    )
    print(found)
    print("Report:", found.to_html("out/fidelity_map.html"))
