"""Keep a heavy differential robot on a line at 2 m/s, with an LQR designed on its linear model."""

import numpy as np
from scipy.linalg import solve_continuous_are

import trundle as tr
from trundle import blocks, vehicles

TORQUES = ["left.torque", "right.torque"]

robot = vehicles.catalogue.boyden_differential().diagram("tire", speed=2.0)
steady = tr.trim(robot, targets={"body.vx": 2.0, "body.yaw_rate": 0.0}, free=TORQUES)
linear = tr.linearize(robot, steady, by=TORQUES)

# How far it has come does not matter, so body.x is left out.
kept = [i for i, name in enumerate(linear.states) if name != "body.x"]
states = [linear.states[i] for i in kept]
A, B = linear.A[np.ix_(kept, kept)], linear.B[kept]
Q = np.diag([{"body.y": 10.0, "body.yaw": 1.0, "body.vx": 1.0}.get(name, 0.0) for name in states])
R = np.eye(2) / 50.0**2
gain = np.linalg.solve(R, B.T @ solve_continuous_are(A, B, Q, R))


class Feedback(tr.Block):
    state = tr.Input(size=len(states))
    left = tr.Output(unit="N.m")
    right = tr.Output(unit="N.m")

    def equations(self) -> None:
        deviation = self.state - [steady[name] for name in states]
        self.left, self.right = [steady[name] for name in TORQUES] - gain @ deviation


diagram = tr.Diagram("lane keeping")
diagram.add("robot", robot)
diagram.add("states", blocks.Mux(len(states)))
diagram.add("lqr", Feedback())
for number, name in enumerate(states, 1):
    diagram.connect(f"robot.{name}", f"states.u{number}")
diagram.connect("states.y", "lqr.state")
diagram.connect("lqr.left", "robot.left.torque")
diagram.connect("lqr.right", "robot.right.torque")

if __name__ == "__main__":
    result = tr.simulate(diagram, 10, start={"robot.body.y": 0.5})
    print(f"The slowest pole of the closed loop is at {np.linalg.eigvals(A - B @ gain).real.max():.2f} 1/s.")
    print(f"From 0.5 m off the line, it is {abs(result['robot.body.y'][-1]) * 1000:.2g} mm off after 10 s.")
    result.plot("robot.body.y", "lqr.left", "lqr.right", path="out/lqr.png")
