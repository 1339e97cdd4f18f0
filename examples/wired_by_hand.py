"""A differential robot, wired block by block: motor, gearbox, wheel, tire, body and caster."""

import trundle as tr
from trundle import blocks

MASS = 15.0
PLACES = {"left": (-0.05, 0.2), "right": (-0.05, -0.2), "front": (0.2, 0.0)}


def drive_unit(x, y):
    """One driven wheel, from the motor's voltage to the force on the body."""
    unit = tr.Diagram("drive unit")
    motor = unit.add("motor", blocks.DCMotor(torque_constant=0.03, resistance=1.2, max_current=6))
    gearbox = unit.add("gearbox", blocks.Gearbox(ratio=30, efficiency=0.85))
    wheel = unit.add("wheel", blocks.Wheel(radius=0.08, inertia=0.002))
    tire = unit.add("tire", blocks.DugoffTire(mu=0.6))
    mount = unit.add("mount", blocks.Mount(x=x, y=y))

    # Speed goes from the wheel up to the motor. Torque and inertia come back down.
    unit.connect(wheel.omega, gearbox.speed)
    unit.connect(gearbox.motor_speed, motor.speed)
    unit.connect(motor.torque, gearbox.motor_torque)
    unit.connect(motor.inertia, gearbox.motor_inertia)
    unit.connect(gearbox.torque, wheel.torque)
    unit.connect(gearbox.inertia, wheel.drive_inertia)

    unit.connect(wheel.rim_speed, tire.rim_speed)
    unit.connect_matching(mount, tire)  # vx and vy
    unit.connect_matching(tire, mount)  # fx and fy
    unit.connect(tire.fx, wheel.fx)

    unit.input("voltage", motor.voltage)
    unit.input("twist", mount.twist)
    unit.input("load", tire.load)
    unit.output("wrench", mount.wrench)
    return unit


diagram = tr.Diagram("robot")
mass = diagram.parameter("mass", MASS, unit="kg")  # One parameter, for the body and the loads.
diagram.add("body", blocks.RigidBody(mass=mass, yaw_inertia=0.4, contacts=3))
diagram.add("loads", blocks.StaticLoads(PLACES, mass=mass))
diagram.add("left", drive_unit(*PLACES["left"]))
diagram.add("right", drive_unit(*PLACES["right"]))
diagram.add("front", blocks.PointCaster(x=PLACES["front"][0], y=PLACES["front"][1], rolling_resistance=0.02))
for number, name in enumerate(PLACES, 1):
    diagram.connect("body.twist", f"{name}.twist")
    diagram.connect(f"loads.{name}.load", f"{name}.load")
    diagram.connect(f"{name}.wrench", f"body.wrench{number}")
for signal in ("body.x", "body.y", "body.yaw"):
    diagram.output(signal, signal)

inputs = {"left.voltage": ([0, 2, 2], [12, 12, 6]), "right.voltage": 12}
stop = 5.0

if __name__ == "__main__":
    result = tr.simulate(diagram, stop, inputs=inputs)
    print(f"It ends at x = {result['body.x'][-1]:.3f} m, y = {result['body.y'][-1]:.3f} m.")
    result.plot("body.x", "body.y", "*.motor.current", "*.tire.fx", path="out/wired_by_hand.png")
