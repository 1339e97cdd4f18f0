"""How large a log may be."""

MOST_BYTES = 2**30
MOST_CELLS = 2 * 10**8
MOST_COLUMNS = 50_000
LONGEST_LINE = 2**22
