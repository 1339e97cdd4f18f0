"""The Stanley controller."""

from trundle import math as tm
from trundle.blocks.control.route import Follower
from trundle.diagrams.declarations import Output, Parameter, State


class Stanley(Follower):
    """Steers a front axle onto the path: steer = heading error + atan(gain offset / (speed + softening)).

    So a small offset decays at the rate `gain` (Hoffmann, Tomlin, Montemerlo and Thrun, 2007). `vx` and `yaw_rate` are
    what that steering gives, for a robot of any layout. It stops with the front axle at the path's end.
    """

    gain = Parameter(2.0, unit="1/s", min=0, doc="On the offset from the path")
    softening = Parameter(0.05, unit="m/s", above=0, doc="Added to the speed, to calm the steering at a crawl")
    wheelbase = Parameter(0.3, unit="m", above=0, doc="From the fixed axle to the front one")
    ahead = Parameter(0.15, unit="m", doc="From the point (x, y) to the front axle")
    max_steer = Parameter(1.0, unit="rad", min=0, max=1.5, doc="Either way")
    progress = State(0.0, unit="m", doc="How far along the path the front axle is")
    steer = Output(unit="rad", doc="Of a wheel in the middle of the front axle")

    def equations(self) -> None:
        route = self._route
        x, y = self.x + self.ahead * tm.cos(self.yaw), self.y + self.ahead * tm.sin(self.yaw)
        progress = self.next.progress = route.nearest(x, y, self.progress, self.wheelbase)
        speed, place = self._speed(progress, route.length - progress), route.at(progress)
        approach = tm.atan(self.gain * place.offsets(x, y)[1] / (speed + self.softening))
        # The rounded heading suits a fine path. Past a sharp corner, only that of the new leg leads back to it.
        leg = tm.atan2(place.sin, place.cos)
        heading = leg + tm.clip(tm.wrap(route.heading(progress) - leg), -0.3, 0.3)
        self.done = route.length - progress < self.tolerance
        self.steer = tm.clip(tm.wrap(heading - self.yaw) - approach, -self.max_steer, self.max_steer)
        self.vx = tm.where(self.done, 0, speed * tm.cos(self.steer))
        self.yaw_rate = self.vx * tm.tan(self.steer) / self.wheelbase
