"""Each catalogue robot starts, turns, stops and reverses at each of its fidelities: how much faster than real time?

The tests drive the same manoeuvre.
"""

import timeit
from functools import partial
from time import process_time

import numpy as np

import trundle as tr
from trundle import blocks
from trundle.vehicles import Ackermann, Differential, Wheel, catalogue

STOP, INTERVAL = 10.0, 0.02
TIMES = np.array([0, 1, 2, 3, 4, 5, 6.5, 7.5, STOP])
SPEED = np.array([0, 0.5, 0.5, 0.5, 0.5, 0, 0, -0.5, -0.5])
CURVATURE = np.array([0, 0, 0.5, 0.5, 0.2, 0.2, 0.2, 0.2, 0.2])
LAG = 0.05  # Of the loops that hold the wheels' speeds, in seconds.


def commands(robot):
    """For each steering its angles, and for each drive its speeds, at TIMES."""
    wheels = {name: x for name, x in robot.wheels.items() if isinstance(x, Wheel)}
    linked = {name for x in robot.couplings.values() if isinstance(x, Ackermann) for name in (x.left, x.right)}
    fixed = [x.x for name, x in wheels.items() if not (x.steer or name in linked or hasattr(x, "roller_angle"))]
    axle = np.mean(fixed or [0])
    angles, speeds = {}, {}
    for name, part in (wheels | robot.couplings).items():
        wheel = wheels.get(name) or wheels[part.left]
        velocity = 1 + 1j * CURVATURE * (wheel.x - axle + 1j * wheel.y * (name in wheels))
        if not isinstance(part, Differential) and part.steer:
            angles[name] = np.angle(velocity)
        if not isinstance(part, Ackermann) and part.drive:
            roller = getattr(wheel, "roller_angle", 0)
            along = (velocity * np.exp(-1j * (wheel.heading + angles.get(name, 0) + roller))).real / np.cos(roller)
            speeds[name] = SPEED * (along - CURVATURE * (wheel.offset or 0)) / wheel.radius
    return angles, speeds


def speed_loop(robot, name, drives):
    """The input that drives a shaft, and a block that gives it from the wanted and the present speed."""
    part = (robot.wheels | robot.couplings)[name]
    gain = robot.mass / drives * (part if isinstance(part, Wheel) else robot.wheels[part.left]).radius ** 2 / LAG
    if part.drive == "torque":
        return "torque", blocks.Expression(lambda wanted, omega: gain * (wanted - omega))
    motor, ratio = part.drive, part.gearbox.ratio

    def command(wanted, omega):
        current = (gain * (wanted - omega) / ratio + motor.viscous_friction * ratio * wanted) / motor.torque_constant
        if motor.command == "current":
            return current
        return motor.resistance * current + motor.torque_constant * ratio * wanted

    return motor.command, blocks.Expression(command)


def manoeuvre(robot, fidelity):
    """A diagram and its inputs. Where the fidelity takes no wheel speeds, proportional loops hold them."""
    angles, speeds = commands(robot)
    d = tr.Diagram("manoeuvre")
    d.add("robot", robot.diagram(fidelity))
    for name in angles:
        d.input(f"{name}_steer", f"robot.{name}.steer")
    for name in speeds:
        if fidelity in ("tire", "no_slip"):
            port, loop = speed_loop(robot, name, len(speeds))
            d.add(name, loop)
            d.connect(f"robot.{name}.omega", f"{name}.omega")
            d.connect(f"{name}.y", f"robot.{name}.{port}")
            d.input(f"{name}_speed", f"{name}.wanted")
        else:
            d.input(f"{name}_speed", f"robot.{name}.speed")
    for signal in ("x", "y", "yaw", "vx", "yaw_rate"):
        d.output(signal, f"robot.body.{signal}")
    tables = {f"{name}_steer": x for name, x in angles.items()} | {f"{name}_speed": x for name, x in speeds.items()}
    return d, {name: (TIMES, x) for name, x in tables.items()}


def main():
    fidelities = catalogue.boyden_differential().fidelities()
    print(f"{'':20}" + "".join(f"{x:>16}" for x in fidelities))
    for name in catalogue.__all__:
        robot, cells = getattr(catalogue, name)(), dict.fromkeys(fidelities, "-")
        for fidelity in robot.fidelities():
            diagram, inputs = manoeuvre(robot, fidelity)
            run = partial(tr.Simulator(diagram).run, STOP, INTERVAL, inputs=inputs)
            cells[fidelity] = f"{STOP / min(timeit.repeat(run, timer=process_time, number=1, repeat=7)):,.0f}"
        print(f"{name:20}" + "".join(f"{x:>16}" for x in cells.values()), flush=True)


if __name__ == "__main__":
    main()
