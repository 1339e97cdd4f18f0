"""A vehicle: a body on wheels and casters."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from trundle.blocks.constraints import skidding
from trundle.blocks.inverse_kinematics import InverseKinematics
from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram
from trundle.errors import ModelError, unknown
from trundle.vehicles.assembly import Assembly
from trundle.vehicles.dynamic import NoSlip, WithTires
from trundle.vehicles.encoder_odometry import EncoderOdometry
from trundle.vehicles.inverse_dynamics import Feedforward
from trundle.vehicles.kinematic import Kinematic, LeastSquares, QuasiStatic, SlipKinematic
from trundle.vehicles.layout import Layout
from trundle.vehicles.mobility import Constraints, Mobility, Steering, centre_of_rotation, linkages_of
from trundle.vehicles.odometry import Odometry
from trundle.vehicles.parts import Caster, Floor

_ASSEMBLIES: dict[str, type[Assembly]] = {
    "tire": WithTires,
    "no_slip": NoSlip,
    "quasi_static": QuasiStatic,
    "slip_kinematic": SlipKinematic,
    "least_squares": LeastSquares,
    "kinematic": Kinematic,
}


class Recipe(NamedTuple):
    """The call of `Vehicle.diagram` that made a diagram."""

    made: Diagram
    fidelity: str
    again: Callable[[str], Diagram]  # With the same start speed and floor.


class Vehicle(Layout):
    """A robot as its layout. `mass` and `yaw_inertia` include the wheels, and `wheels` the casters.

    `couplings` are differentials and steering linkages. With the `height` of the centre of mass, load shifts between
    the wheels, and with a `suspension` too the body leans. Each of `forces` is a point (x, y, z) from the centre of
    mass, where the inputs NAME.fx, NAME.fy and NAME.fz act.
    """

    def diagram(self, fidelity: str = "tire", speed: float = 0.0, *, floor: Floor | None = None) -> Diagram:
        """The vehicle as a diagram of library blocks, which starts rolling straight at `speed`.

        At the fidelity "tire" each wheel slips as its tire says, and at "no_slip" none does. The others take the
        driven wheels' speeds. At "quasi_static" the tires' forces balance all others and what turning takes;
        "slip_kinematic" leaves out the turning; "least_squares" has only forces in proportion to sliding;
        and "kinematic" has no forces and no slip.
        """
        if fidelity not in _ASSEMBLIES:
            raise unknown("A Vehicle", "fidelity", fidelity, _ASSEMBLIES)
        if not isinstance(floor, Floor | None):
            raise ModelError(f"floor must be a vehicles.Floor(...), not {floor!r}.")
        diagram = _ASSEMBLIES[fidelity](self, speed, floor or Floor()).build()
        diagram._recipe = Recipe(diagram._copy(), fidelity, partial(self.diagram, speed=speed, floor=floor))
        return diagram

    def fidelities(self) -> list[str]:
        """Those at which this vehicle has a diagram, from the fullest to the simplest."""
        return [fidelity for fidelity in _ASSEMBLIES if self._has(fidelity)]

    def inverse_kinematics(self) -> Block:
        """A block from `vx`, `vy` and `yaw_rate` to NAME.speed of each drive and NAME.steer of each steering.

        Where a fixed axle or a linkage decides the sideways speed, the input `vy` has no effect.
        """
        wheels = self._rolling_wheels()
        weights = self._slip_weights(wheels, self._differentials) if skidding(wheels) else {}
        return InverseKinematics(wheels, self._differentials, linkages_of(self), **weights)

    def odometry(self, wheels: Iterable[str] | None = None) -> Diagram:
        """A diagram from NAME.speed and NAME.steer to `vx`, `vy`, `yaw_rate` and the pose `x`, `y`, `yaw`.

        It reads the drives, or else the named `wheels`, driven or not.
        """
        return Odometry(self, wheels).build()

    def encoder_odometry(
        self, wheels: Iterable[str] | None = None, *, period: float = 0.01, counts_per_turn: float = 4096
    ) -> Diagram:
        """Like `odometry`, but sampled, and from NAME.counts in place of NAME.speed.

        Its velocities are the means over the last period, and its pose is exact on arcs.
        """
        return EncoderOdometry(self, wheels, period, counts_per_turn).build()

    def inverse_dynamics(self) -> Diagram:
        """A diagram from a wanted motion to the torques, currents or voltages, and the steering, that give it.

        Its inputs are `vx`, `vy` and `yaw_rate`, and their derivatives `vx_rate`, `vy_rate` and `yaw_acceleration`.
        It takes the wheels not to slip, and shares the work among redundant drives with the least squares of torque.
        """
        return Feedforward(self).build()

    def mobility(self, steering: Steering | None = None) -> Mobility:
        """How it can move without slip: in general, or at these steering angles, of which those left out are 0."""
        return Constraints(self).mobility(steering)

    def singular_poses(self) -> list[dict[str, float]]:
        """Steering angles within ±90° at which `mobility` is singular. Of a whole curve of them, it gives samples."""
        return Constraints(self).singular_poses()

    def centre_of_rotation(
        self, steering: Steering | None = None, *, twist: Sequence[float] | None = None
    ) -> tuple[float, float] | None:
        """The point (x, y) from the centre of mass that it turns about, or None if it does not turn.

        Give steering angles, or a twist (vx, vy, yaw_rate).
        """
        return centre_of_rotation(self, steering, twist)

    def _repr_svg_(self) -> str:
        from trundle.views.shapes import Support
        from trundle.views.top_view import Placed, top_view

        wheels = []
        for name, x in self.wheels.items():
            support = Support(name=name, x=x.x, y=x.y, trail=x.trail or 0.0, is_caster=isinstance(x, Caster))
            if isinstance(x, Caster):
                wheels.append(Placed(support, 0.0, False, False))
            else:
                rollers = getattr(x, "roller_angle", None)
                support = replace(support, radius=x.radius, offset=x.offset or 0.0, roller_angle=rollers)
                wheels.append(Placed(support, x.heading, bool(self._drive(name)), bool(self._steering(name))))
        return top_view(wheels, f"{self.mass:g} kg. Forward is up.")

    def _has(self, fidelity: str) -> bool:
        try:
            self.diagram(fidelity)
        except ModelError:
            return False
        return True
