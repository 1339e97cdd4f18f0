"""The robot of wired_by_hand.py, from its layout."""

import trundle as tr
from trundle import blocks, vehicles


def driven_wheel(y):
    return vehicles.Wheel(
        x=-0.05,
        y=y,
        radius=0.08,
        inertia=0.002,
        tire=blocks.DugoffTire(mu=0.6),
        drive=blocks.DCMotor(torque_constant=0.03, resistance=1.2, max_current=6),
        gearbox=blocks.Gearbox(ratio=30, efficiency=0.85),
    )


front = vehicles.Caster(x=0.2, y=0.0, rolling_resistance=0.02)
robot = vehicles.Vehicle(
    mass=15, yaw_inertia=0.4, wheels={"left": driven_wheel(0.2), "right": driven_wheel(-0.2), "front": front}
)
diagram = robot.diagram(fidelity="tire")

inputs = {"left.voltage": ([0, 2, 2], [12, 12, 6]), "right.voltage": 12}
stop = 5.0

if __name__ == "__main__":
    result = tr.simulate(diagram, stop, inputs=inputs)
    print(f"It ends at x = {result['body.x'][-1]:.3f} m, y = {result['body.y'][-1]:.3f} m.")
    result.to_csv("out/from_a_layout.csv", "body.*")
