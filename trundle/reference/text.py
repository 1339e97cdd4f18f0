"""The library, described for a terminal."""

import re
import textwrap
from difflib import get_close_matches

from trundle import blocks
from trundle.errors import UnknownNameError
from trundle.reference.entries import HEADINGS, doc, entry
from trundle.reference.families import families
from trundle.views.tables import Table
from trundle.views.wrapping import wrapped

_PAGE = 116  # Characters.


def list_blocks() -> str:
    """The blocks of the library by family, with a sentence on each, as text to print."""
    wide = max(map(len, blocks.__all__))
    paragraphs = []
    for family, kinds in families().items():
        rows = wrapped([(x.__name__, _first_sentence(doc(x))) for x in kinds], _PAGE - wide - 4)
        lines = [f"  {name:{wide}}  {summary}" for name, summary in rows]
        paragraphs.append("\n".join([family, *lines]))
    return "\n\n".join(paragraphs)


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=[\w)`]\.)\s+(?=[A-Z`])|\n\n", text)[0]


def describe_block(name: str) -> str:
    """The ports, parameters and equations of the library's block of this name, as text to print."""
    found = entry(_named(str(name)))
    paragraphs = [found.name, found.doc, str(Table(HEADINGS, wrapped(found.members, 60)))]
    if found.equations:
        paragraphs += ["Equations:", textwrap.indent(found.equations, "    ")]
    if found.base:
        paragraphs.append(f"The rest is as in {found.base}.")
    return "\n\n".join(paragraphs)


def _named(name: str) -> type:
    names, wanted = {x.lower(): x for x in blocks.__all__}, name.lower().removeprefix("blocks.")
    if wanted in names:
        return getattr(blocks, names[wanted])
    near = [x for x in names if wanted in x][:6] or get_close_matches(wanted, names)
    advice = f"Did you mean {' or '.join(names[x] for x in near)}?" if near else "`trundle blocks` lists them."
    raise UnknownNameError(f"The library has no block {name!r}. {advice}")
