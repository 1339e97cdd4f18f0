"""Jaxonomy, in 64 bits. A repeated run reuses its compiled kernel. It records the solver's own steps."""

import logging
import warnings

import jax
import jax.numpy as jnp
import jaxonomy
import numpy as np
from jaxonomy import library
from jaxonomy.framework import DependencyTicket

from .models import Continuous, Lag, Sampled, Static, Steps

jax.config.update("jax_enable_x64", True)
logging.getLogger("jaxonomy").setLevel(logging.ERROR)
warnings.filterwarnings("ignore", ".*recording buffer")  # It then keeps fewer rows, as the table shows.


def _call(function, *signals):
    return jnp.array(function(jnp, *signals))


def _steps(builder, name, times, values):
    """A sum of the library's steps, on each of which the solver lands."""
    if len(times) == 1:
        return builder.add(library.Constant(np.array(values), name=name))
    total, levels = builder.add(library.Adder(len(times) - 1, name=name)), np.array(values)[:, None]
    for port, time in enumerate(times[1:]):
        before = levels[port] * (port == 0)
        step = builder.add(library.Step(before, before + levels[port + 1] - levels[port], time))
        builder.connect(step.output_ports[0], total.input_ports[port])
    return total


def _block(name, block):
    if isinstance(block, Lag):
        return library.TransferFunction([1.0], [block.time_constant, 1.0], name=name)
    leaf = jaxonomy.LeafSystem(name=name)
    for _ in block.inputs:
        leaf.declare_input_port()
    match block:
        case Sampled(function, start, _, period):
            leaf.declare_discrete_state(default_value=jnp.array(start))
            leaf.declare_periodic_update(
                lambda _, state, *u: _call(function, state.discrete_state, *u), period=period, offset=period
            )
            leaf.declare_output_port(
                lambda _, state: state.discrete_state,
                requires_inputs=False,
                prerequisites_of_calc=[DependencyTicket.xd],
            )
        case Static(function):
            leaf.declare_output_port(lambda _, __, *u: _call(function, *u))
        case Continuous(function, start):
            leaf.declare_continuous_state(
                default_value=jnp.array(start), ode=lambda _, state, *u: _call(function, state.continuous_state, *u)
            )
            leaf.declare_continuous_state_output()
    return leaf


def build(model, solver, rtol):
    builder = jaxonomy.DiagramBuilder()
    made = {
        name: _steps(builder, name, block.times, block.values)
        if isinstance(block, Steps)
        else builder.add(_block(name, block))
        for name, block in model.blocks.items()
    }
    for name, block in model.blocks.items():
        for port, source in enumerate(block.inputs):
            builder.connect(made[source].output_ports[0], made[name].input_ports[port])
    diagram = builder.build()
    context, recorded = diagram.create_context(), {"watched": made[model.watched].output_ports[0]}
    options = jaxonomy.SimulatorOptions(
        ode_solver_method=solver, rtol=rtol, atol=rtol / 100, validate=False, return_context=False
    )

    def run():
        result = jaxonomy.simulate(diagram, context, (0.0, model.stop), options=options, recorded_signals=recorded)
        return np.asarray(result.time), np.reshape(result.outputs["watched"], (len(result.time), -1)).T

    return run
