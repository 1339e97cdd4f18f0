"""python-control. It has no events and cannot mix sampled with continuous systems, so it is called piece by piece."""

import control
import numpy as np

from .models import Continuous, Lag, Sampled, Static, Steps
from .physics import FLOATS
from .pieces import in_pieces


def _signals(model, *names):
    return [f"{name}_{index}" for name in names for index in range(model.blocks[name].size)]


def _system(model, name, block):
    sizes = [model.blocks[source].size for source in block.inputs]
    parts = [slice(end - size, end) for end, size in zip(np.cumsum(sizes).tolist(), sizes, strict=True)]
    ports = {"inputs": _signals(model, *block.inputs), "outputs": _signals(model, name), "name": name}

    def call(_, x, u, __):
        state, inputs = [x.tolist()] if isinstance(block, Continuous) else [], u.tolist()
        return block.function(FLOATS, *state, *[inputs[part] for part in parts])

    if isinstance(block, Static):
        return control.nlsys(None, call, **ports)
    return control.nlsys(call, None, states=block.size, **ports)


def _chain(model):
    """A linear system is solved by its matrix exponential, which has no tolerance."""
    lags = model.all(Lag)
    system = control.series(*(control.ss(-1 / x.time_constant, 1 / x.time_constant, 1, 0) for x in lags.values()))
    watched = list(lags).index(model.watched)
    return lambda: (model.times, [control.forced_response(system, model.times, 1.0).states[watched]])


def build(model, solver, rtol):
    if model.kind == "chain":
        return _chain(model)
    systems = [_system(model, name, block) for name, block in model.all(Continuous, Static).items()]
    given, system = list(model.all(Steps, Sampled)), systems[0]
    if len(systems) > 1:
        ports = {"inputs": _signals(model, *given), "outputs": _signals(model, model.watched)[:2]}
        system = control.interconnect(systems, **ports, check_unused=False)
    start = np.concatenate([block.start for block in model.all(Continuous).values()])
    options = {"solve_ivp_method": solver, "solve_ivp_kwargs": {"rtol": rtol, "atol": rtol / 100}}

    def advance(times, state, held):
        inputs = np.outer([value for name in given for value in held[name]], [1, 1])
        return control.input_output_response(
            system, times[[0, -1]], inputs, state, evaluation_times=times, **options
        ).states.T

    return lambda: (model.times, in_pieces(model, start, advance).T)
