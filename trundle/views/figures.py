"""A figure that is shown or saved."""

from collections.abc import Iterator
from contextlib import contextmanager

from matplotlib.figure import Figure

from trundle._files import PathLike
from trundle.views.plots import save


@contextmanager
def figure_for(path: PathLike | None, size: tuple[float, float]) -> Iterator[Figure]:
    """A figure to draw in: one of pyplot's, or one that is then saved to `path`."""
    if path is None:
        from matplotlib import pyplot

        yield pyplot.figure(figsize=size, layout="constrained")
    else:
        yield (figure := Figure(figsize=size, layout="constrained"))
        save(figure, path)
