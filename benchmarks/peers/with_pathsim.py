"""PathSim. Its sources and sampled blocks schedule events. Its scope records the solver's own steps."""

import numpy as np
from pathsim import Connection, Simulation, blocks, solvers

from .models import Continuous, Lag, Sampled, Static, Steps, on_floats
from .physics import FLOATS


def _block(block, sizes):
    ends = np.cumsum(sizes).tolist()
    parts = [slice(end - size, end) for end, size in zip(ends, sizes, strict=True)]

    def split(inputs):
        return [inputs[part] for part in parts]

    match block:
        case Steps(times, values):
            return blocks.StepSource(values, times) if len(times) > 1 else blocks.Constant(values[0])
        case Lag(time_constant):
            return blocks.PT1(T=time_constant)
        case Static(function):
            return blocks.Function(lambda *u: function(FLOATS, *split([float(x) for x in u])))
        case Continuous(function, start):
            return blocks.ODE(
                lambda x, u, _: np.array(function(FLOATS, x.tolist(), *split(u.tolist()))), np.array(start)
            )
        case Sampled(function, start, _, period):
            tick = on_floats(function)

            def sample(*u):
                first = len(wrapper.Evt) == 1
                return start if first else tick(wrapper.outputs.to_array(), *split(np.array(u)))

            wrapper = blocks.Wrapper(sample, T=period)
            return wrapper


def build(model, solver, rtol):
    sizes = {name: [model.blocks[source].size for source in block.inputs] for name, block in model.blocks.items()}
    made, scope = {name: _block(block, sizes[name]) for name, block in model.blocks.items()}, blocks.Scope()
    compared = min(model.blocks[model.watched].size, 2)
    connections = [Connection(made[model.watched][:compared], scope[:compared])]
    for name, block in model.blocks.items():
        port = 0
        for source, size in zip(block.inputs, sizes[name], strict=True):
            connections.append(Connection(made[source][:size], made[name][port : port + size]))
            port += size
    simulation = Simulation(
        [*made.values(), scope],
        connections,
        Solver=getattr(solvers, solver),
        tolerance_lte_rel=rtol,
        tolerance_lte_abs=rtol / 100,
        log=False,
    )

    def run():
        simulation.run(model.stop, reset=True)
        return scope.read()

    return run
