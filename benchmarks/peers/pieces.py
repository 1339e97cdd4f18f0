"""A run cut at its jumps and ticks, for the tools that know of neither."""

from itertools import pairwise

import numpy as np

from .models import Sampled, Steps
from .physics import FLOATS


def in_pieces(model, state, advance):
    """The states at the model's times, in rows.

    `advance(times, state, held)` gives those of one piece, in which each source and sampled block holds its output.
    """
    sources, sampled, times = model.all(Steps), model.all(Sampled), model.times
    cuts = {time for block in sources.values() for time in block.times} | {model.stop}
    cuts.update(time for block in sampled.values() for time in np.arange(0, model.stop, block.period))
    held, rows = {name: block.start for name, block in sampled.items()}, [[state]]
    for first, last in pairwise(sorted({round(time / model.interval) for time in cuts})):
        if first:
            held = {name: block.function(FLOATS, held[name], state.tolist()) for name, block in sampled.items()}
        held |= {name: block.at(times[first] + model.interval / 2) for name, block in sources.items()}
        rows.append(advance(times[first : last + 1], state, held)[1:])
        state = rows[-1][-1]
    return np.vstack(rows)
