"""A Pioneer's whole navigation stack, from the map to the tires, across a slippery patch.

The wheel loops run at 100 Hz, the filter and the follower at 50 Hz, and the pose fix at 5 Hz.
"""

import numpy as np

import trundle as tr
from trundle import blocks, planning, vehicles

GOAL = (5.5, 2.5)

# The map, and a route through it. The planner does not know of the oil.
cells = np.zeros((100, 160))
cells[:60, 50:54] = cells[40:, 100:104] = 1
grid = planning.OccupancyGrid(cells, resolution=0.05, origin=(-1, -1))
route = planning.route(grid, (0, 0), GOAL, footprint=0.3, margin=0.15)
route = planning.speed_profile(route, max_speed=0.7, acceleration=0.5, max_yaw_rate=1.0)
floor = vehicles.Floor(patches={"oil": vehicles.Patch(x=(2.4, 4.0), y=(0.0, 1.6), grip=0.08)})

# Motors, gearboxes, tires, a caster and a body.
pioneer = vehicles.catalogue.pioneer_3dx()
diagram = d = tr.Diagram("navigation")
d.add("robot", pioneer.diagram("tire", floor=floor))

# From the estimated pose to the motors' voltages.
d.add("follower", blocks.PurePursuit(path=route, lookahead=0.4, cruise=0.7, period=0.02))
d.add("wheels", pioneer.inverse_kinematics())
d.connect_matching("follower", "wheels")
drive = {"torque_constant": 0.023, "resistance": 0.7, "ratio": 38.3, "inertia": 0.07, "max_voltage": 12}
d.add("odometry", pioneer.encoder_odometry(period=0.02, counts_per_turn=76_600))
for side in ("left", "right"):
    encoder = d.add(f"{side}_encoder", blocks.WheelEncoder(period=0.01, counts_per_turn=76_600))
    loop = d.add(f"{side}_loop", blocks.WheelSpeedLoop(period=0.01, bandwidth=12, **drive))
    d.connect(f"robot.{side}.omega", encoder.omega)
    d.connect(encoder.rate, loop.omega)
    d.connect(encoder.counts, f"odometry.{side}.counts")
    d.connect(f"wheels.{side}.speed", loop.speed)
    d.connect(loop.voltage, f"robot.{side}.voltage")

# From the sensors to the estimated pose.
d.add("gyro", blocks.Gyro(period=0.02, bias=0.01))
d.add("fix", blocks.PoseFix(period=0.2, interval=0.2, delay=0.2, dropout=0.1))
d.add("filter", blocks.PoseFilter(period=0.02))
d.connect("robot.body.yaw_rate", "gyro.yaw_rate")
d.connect("gyro.rate", "filter.gyro")
d.connect_matching("odometry", "filter")
d.connect_matching("fix", "filter")
for name in ("x", "y", "yaw"):
    d.connect(f"robot.body.{name}", f"fix.{name}")
    d.connect(f"filter.{name}", f"follower.{name}")
    d.output(name, f"robot.body.{name}")

stop = 20.0

if __name__ == "__main__":
    result = tr.simulate(diagram, stop, interval=0.02)
    tracks = {name: np.column_stack([result[f"{name}.x"], result[f"{name}.y"]]) for name in ("filter", "odometry")}
    true = np.column_stack([result["x"], result["y"]])
    print(f"It stops {np.hypot(*(true[-1] - GOAL)):.3f} m from the goal.")
    for name, track in tracks.items():
        print(f"The {name} is at most {np.hypot(*(track - true).T).max():.3f} m off.")
    grid.plot(route, {"true": true} | tracks, path="out/navigation.png")
    print("As one FMU:", tr.export_fmu(diagram, "out/navigation.fmu", stop=stop))
