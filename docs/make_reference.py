"""Writes reference.md from the blocks' declarations and source."""

import re
from pathlib import Path

from trundle.reference.entries import HEADINGS, entry
from trundle.reference.families import families

PAGE = Path(__file__).with_name("reference.md")

OPENING = """\
# Block reference

Each block of `trundle.blocks`, as it is with its default options. `trundle blocks NAME` prints the same.
"""

NOTATION = """\
The equations are made from the code that runs, and read from top to bottom. What they call follows them.

| Notation | Meaning |
|---|---|
| `der(x)`, `next(x)` | The derivative of the state `x`; its value at the next tick |
| `where(c, a, b)` | `a` if `c` holds, or else `b` |
| `when(c, x=a)` | As `c` becomes true, the state `x` jumps to `a` |
| `require(c, message)` | The run stops if `c` is false |
| `a**b`, `A @ b` | A power; a matrix product |
| `mu_` | A value worked out on the way, which is not the block's own `mu` |
| `has(x)`, `optional(x, a)` | Whether its options give the block an `x`; that `x`, or else `a` |
| `recording.current()` | The run itself, which keeps past values and lands on jumps |
| `{name}.speed` | A port or a parameter whose name depends on the options |
| `twist[3]` in a table | A vector of three |
"""


def _link(name):
    return f"[{name}](#{name.lower().replace(',', '').replace(' ', '-')})"


def _row(cells):
    return f"| {' | '.join(cell.replace('|', '&#124;') for cell in cells)} |"


def _section(kind):
    found = entry(kind)
    prose = re.sub(
        r"(?m)^(?! {4}).+", lambda line: line[0] if "`" in line[0] else line[0].replace("*", r"\*"), found.doc
    )
    lines = [f"### {found.name}", "", prose, "", _row(x.title() for x in HEADINGS), "|---" * len(HEADINGS) + "|"]
    lines += [*(_row([f"`{name}`", *cells]) for name, *cells in found.members), ""]
    lines += ["```text", found.equations, "```", ""] if found.equations else []
    return lines + ([f"The rest is as in {_link(found.base)}.", ""] if found.base else [])


def reference():
    lines = [OPENING, "| Family | Blocks |", "|---|---|"]
    lines += [_row([_link(name), " · ".join(_link(x.__name__) for x in kinds)]) for name, kinds in families().items()]
    lines += ["", NOTATION]
    for name, kinds in families().items():
        lines += [f"## {name}", "", *(line for kind in kinds for line in _section(kind))]
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
