"""Keeps a table of text narrow enough for a terminal."""

import textwrap
from collections.abc import Iterable, Sequence
from itertools import zip_longest


def wrapped(rows: Iterable[Sequence[str]], width: int) -> list[Sequence[str]]:
    """The rows, with each long cell continued in rows below it. No word is split."""
    wrap = textwrap.TextWrapper(width, break_long_words=False, break_on_hyphens=False).wrap
    return [line for row in rows for line in zip_longest(*map(wrap, row), fillvalue="")]
