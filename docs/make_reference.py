"""Writes reference.md from the blocks' declarations."""

import inspect
from pathlib import Path

import numpy as np

import trundle as tr

PAGE = Path(__file__).with_name("reference.md")


def _default(value):
    if isinstance(value, float):
        return f"{value:g}"
    if isinstance(value, np.ndarray):
        return str(value.tolist())
    return repr(value) if isinstance(value, str | int | tuple) else ""


def _section(name):
    kind = getattr(tr.blocks, name)
    lines = [f"## {name}", "", inspect.cleandoc(kind.__doc__), ""]
    if issubclass(kind, tr.Block):
        block = kind()
        lines += ["| Name | Kind | Unit | Default | Meaning |", "|---|---|---|---|---|"]
        for member, x in block._declared.items():
            if not member.startswith("_"):
                cells = f"`{member}`", x.kind, getattr(x, "unit", None) or "", _default(vars(block)[member]), x.doc
                lines.append(f"| {' | '.join(cell.replace('|', '&#124;') for cell in cells)} |")
        lines.append("")
    return lines


def reference():
    names = sorted(tr.blocks.__all__, key=str.lower)
    lines = ["# Block reference", "", "Each block of `trundle.blocks`, as it is with its default options.", ""]
    lines += [" · ".join(f"[{name}](#{name.lower()})" for name in names), ""]
    return "\n".join(lines + [line for name in names for line in _section(name)])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
