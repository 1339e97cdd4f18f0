"""Hands a job's runs to a pool in batches, which grow until each takes about the time that suits the pool."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from typing import Any

import numpy as np

from trundle.errors import TrundleError
from trundle.simulation.engine import Array
from trundle.simulation.progress import Meter
from trundle.sweeps.pools import Batch, Pool


def dispatch(
    pool: Pool,
    values: dict[str, Array],
    done: Any,
    take: Callable[[Batch], None],
    progress: bool | Callable[[int], object],
    largest: int,
    rows: Array | None = None,
) -> None:
    """Do the runs that are not marked `done`, and close the pool. A pool that can records straight into `rows`."""
    count = int(done.sum())

    def text() -> str:
        idle = "" if pool.workers else ", waiting for the cluster to have a worker"
        return f"Sweeping: {count:,} of {len(done):,} runs ({count / len(done):.0%}){idle}"

    try:
        with Meter(progress, text) as meter:
            for ended in _rounds(pool, values, done, largest, rows if pool.shares_memory else None):
                for batch in ended:
                    take(batch)
                    count += batch.size
                meter.show(count)
    except BrokenExecutor:
        raise TrundleError("A worker has crashed, in an FMU or a Python block. Try workers=1 to see where.") from None
    finally:
        pool.close()


def _rounds(pool: Pool, values: dict[str, Array], done: Any, largest: int, rows: Array | None) -> Iterator[list[Batch]]:
    edges = np.flatnonzero(np.diff(done, prepend=True, append=True)).tolist()
    gaps = [range(*pair) for pair in zip(edges[::2], edges[1::2], strict=True)][::-1]
    waiting, size = sum(map(len, gaps)), pool.least
    flying: set[Future[Batch]] = set()
    while gaps or flying:
        pool.recount()
        places = 2 * max(pool.workers, 1)  # A cluster that grows on demand must see some.
        while gaps and len(flying) < places:
            gap = gaps.pop()
            count = min(size, largest, waiting // places)  # Smaller near the end, so that all end together.
            count = min(max(count - count % pool.least, pool.least), len(gap))
            gaps += [gap[count:]] if count < len(gap) else []
            place, waiting = slice(gap.start, gap.start + count), waiting - count
            own = {name: x[place] for name, x in values.items()}
            flying.add(pool.submit(gap.start, own, None if rows is None else rows[place]))
        ended, flying = wait(flying, 0.2, FIRST_COMPLETED)
        batches = [future.result() for future in ended if not future.exception()]
        for batch in batches:
            growth = min(pool.seconds / (batch.seconds + 1e-9), max(8, pool.workers // 8))
            size = max(int(batch.size * growth), 1)
        yield batches
        for future in ended:
            future.result()  # An error is raised only once the batches that ended with it are kept.
