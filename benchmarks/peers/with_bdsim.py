"""bdsim, with no graphics and its checks off. Its sources and clocks declare events, at which the solver restarts."""

import bdsim
import numpy as np
from bdsim.block import ContinuousBlock, SampledBlock

from .models import Continuous, Lag, Sampled, Static, Steps
from .physics import FLOATS


def _call(function, *signals):
    return np.array(function(FLOATS, *[np.ravel(signal).tolist() for signal in signals]))


class _Continuous(ContinuousBlock):
    nin, nout = -1, 1

    def __init__(self, block, **options):
        super().__init__(x0=block.start, nin=len(block.inputs), **options)
        self.function = block.function

    def output(self, t, u, x):
        return [x]

    def deriv(self, t, u, x):
        return _call(self.function, x, *u)


class _Sampled(SampledBlock):
    nin, nout = -1, 1

    def __init__(self, block, clock, **options):
        super().__init__(clock, x0=block.start, nin=len(block.inputs), **options)
        self.function = block.function

    def output(self, t, u, x):
        return [x]

    def next(self, t, u, x):
        return _call(self.function, x, *u) if t > 0 else x


def _block(diagram, block):
    match block:
        case Steps(times, values):
            return diagram.PIECEWISE(*zip(times, values, strict=True)) if times[1:] else diagram.CONSTANT(values[0])
        case Lag(time_constant):
            return diagram.LTI_SISO(1, [time_constant, 1])
        case Static(function):
            return diagram.FUNCTION(lambda body, wheel: _call(function, body, wheel), nin=2)
        case Continuous():
            return _Continuous(block, bd=diagram)
        case Sampled():
            return _Sampled(block, diagram.clock(block.period), bd=diagram)


_SIMULATOR = bdsim.BDSim(banner=False, sysargs=False, graphics=False, progress=False, quiet=True, toolboxes=False)


def build(model, solver, rtol):
    diagram = _SIMULATOR.blockdiagram()
    made = {name: _block(diagram, block) for name, block in model.blocks.items()}
    for name, block in model.blocks.items():
        for port, source in enumerate(block.inputs):
            diagram.connect(made[source], made[name][port])
    diagram.compile(verbose=False)
    options = {"rtol": rtol, "atol": rtol / 100, "max_step": np.inf}

    def run():
        result = _SIMULATOR.run(
            diagram,
            model.stop,
            model.interval,
            solver=solver,
            solver_args=options,
            check=False,
            watch=[made[model.watched]],
        )
        return result.t, np.reshape(result.y, (len(result.t), -1)).T

    return run
