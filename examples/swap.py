"""How much of a tire model does a hard turn need? Swap the tire, and compare."""

import trundle as tr
from trundle import blocks, vehicles

robot = vehicles.catalogue.boyden_differential()
dugoff = robot.diagram(fidelity="tire", speed=0.3048)
inputs = {"left.torque": ([0, 2, 2, 4, 4], [100, 100, -100, -100, 100]), "right.torque": 100}
stop = 6.0

if __name__ == "__main__":
    comparison = tr.compare(
        {
            "Dugoff": dugoff,
            "Magic Formula": dugoff.swap("*.tire", blocks.MagicFormulaTire()),
            "linear tire": dugoff.swap("*.tire", blocks.LinearTire()),
            "no slip": robot.diagram(fidelity="no_slip", speed=0.3048),
            "kinematic": robot.diagram(fidelity="kinematic", speed=0.3048),
        },
        stop=stop,
        inputs=inputs,
        tolerance=0.1,
        signals=["body.yaw_rate"],
    )
    print(comparison)
    print("Report:", comparison.to_html("out/swap.html"))
