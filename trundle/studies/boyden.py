"""What the two studies of Boyden and Velinsky's report share."""

from typing import Any

from trundle import blocks, math as tm
from trundle.analysis.comparison import Comparison
from trundle.simulation.result import Result
from trundle.studies.study import Study
from trundle.views.plots import chart, top_view

FOOT = 0.3048  # Also the wheels' radius.
TRACK, WHEELBASE = 0.9144, 1.3716


def introduce(study: Study) -> None:
    study._section(
        "The source, and how it is read",
        "D. Boyden and S. A. Velinsky, Dynamic Modeling of Wheeled Mobile Robots, AHMCT report UCD-ARR-93-10-05-01, "
        "University of California, Davis, 1993. Their y points right, and ours left. They plot a point a little ahead "
        "of the centre of mass, and we the centre itself. They read errors off path plots, so most are distances "
        "across the path.",
        "Their equations 5-7 and 5-8 hold in pounds only: the tires' stiffness is 9.0 times the load. Their friction "
        "fade of 0.0034 is taken as s/ft. Their tests for a speed of exactly zero (5-1 to 5-4) become a floor of "
        "0.01 m/s under the speed that slip is measured against, which also makes their limit on slip needless.",
    )


def window(
    begin: float, ramp: float, hold: float, rise: Any, fall: Any, offset: float, height: float
) -> blocks.Expression:
    """A source that leaves `offset` by `height` for a while. `rise` and `fall` shape its flanks, over 0 to π/2."""

    def shape(time: Any, begin: Any, ramp: Any, hold: Any, offset: Any, height: Any) -> Any:
        back, pace = begin + ramp + hold, tm.pi / 2 / ramp
        falling = tm.where(time < back + ramp, fall(pace * (time - back)), 0)
        share = tm.where(time < begin + ramp, rise(pace * (time - begin)), tm.where(time < back, 1, falling))
        return offset + height * tm.where(time < begin, 0, share)

    return blocks.Expression(shape, begin=begin, ramp=ramp, hold=hold, offset=offset, height=height)


def paths(results: dict[str, Result] | Comparison) -> Any:
    runs = results.results if isinstance(results, Comparison) else results
    return top_view({name: (result["body.x"], result["body.y"]) for name, result in runs.items()})


def forces(result: Result, *wheels: str) -> Any:
    curves = {
        f"{wheel}, {way}": (result.time, result[f"{wheel}.tire.{force}"])
        for wheel in wheels
        for way, force in (("along", "fx"), ("across", "fy"))
    }
    return chart(curves, "time [s]", "force [N]")
