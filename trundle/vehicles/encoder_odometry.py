"""A vehicle's velocity and pose from the counts of its encoders."""

from collections.abc import Iterable

from trundle.blocks.estimation.odometry import ArcReckoning, CountRate, SteeringSweep
from trundle.diagrams.block import Block
from trundle.vehicles.layout import Layout
from trundle.vehicles.odometry import Odometry


class EncoderOdometry(Odometry):
    def __init__(self, vehicle: Layout, wheels: Iterable[str] | None, period: float, counts_per_turn: float) -> None:
        super().__init__(vehicle, wheels)
        self.counts_per_turn = counts_per_turn
        self.period = self.plan.parameter("period", period, ArcReckoning._declared["period"])

    def _speed(self, shaft: str) -> str:
        plan, like = self.plan, CountRate._declared["counts_per_turn"]
        counts_per_turn = plan.parameter(f"{shaft}.counts_per_turn", self.counts_per_turn, like)
        block = CountRate(period=self.period, counts_per_turn=counts_per_turn)
        return f"{plan.put(f'{shaft}.rate', block, counts=plan.input(f'{shaft}.counts'))}.speed"

    def _reckoning(self) -> Block:
        names = ("start_x", "start_y", "start_yaw")
        start = {name: self.plan.parameter(name, 0.0, ArcReckoning._declared[name]) for name in names}
        return ArcReckoning(period=self.period, **start)

    def _sweep(self, path: str, angle: str | None) -> str:
        if path not in self.plan.parts:
            self.plan.put(path, SteeringSweep(period=self.period), angle=angle)
        return path

    def _steering_command(self, owner: str) -> str:
        return f"{self._sweep(f'{owner}.sweep', super()._steering_command(owner))}.mean"

    def steering_rate(self, name: str) -> str:
        # A wheel that steers by itself has its sweep already. One on a linkage gets its own.
        return f"{self._sweep(f'{name}.sweep', self.steering_angle(name))}.rate"
