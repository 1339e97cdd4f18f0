"""The pattern in which the stiff solver factors the Jacobian."""

import heapq
from collections.abc import Collection, Sequence

_SMALL = 30  # Up to this many states, no ordering saves enough to pay for importing SciPy.


def elimination_order(rows: Sequence[Collection[int]]) -> list[int]:
    """An order of the states that keeps the factors sparse. `rows` has the columns that each row uses."""
    size = len(rows)
    if size <= _SMALL:
        return sorted(range(size), key=lambda i: len(rows[i]) * sum(i in row for row in rows))
    from scipy import sparse
    from scipy.sparse.linalg import splu

    # SciPy gives its minimum-degree ordering only along with a factorization, so factor a stand-in.
    entries = [(i, j) for i, row in enumerate(rows) for j in {*row, i}]
    values = [2.0 * size if i == j else 1.0 for i, j in entries]
    stand_in = sparse.csc_array((values, tuple(zip(*entries, strict=True))), shape=(size, size))
    factors = splu(stand_in, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return factors.perm_c.argsort().tolist()


def filled(rows: Sequence[Collection[int]]) -> list[list[int]]:
    """The sorted columns of each row, with the diagonal and all that elimination in this order adds."""
    pattern: list[list[int]] = []
    upper: list[list[int]] = []
    for i, row in enumerate(rows):
        columns = {*row, i}
        waiting = sorted(j for j in columns if j < i)
        while waiting:
            for j in upper[heapq.heappop(waiting)]:
                if j not in columns:
                    columns.add(j)
                    if j < i:
                        heapq.heappush(waiting, j)
        pattern.append(sorted(columns))
        upper.append([j for j in pattern[-1] if j > i])
    return pattern
