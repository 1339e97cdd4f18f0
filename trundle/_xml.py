"""Writing XML."""

import math
import re
from xml.etree.ElementTree import Element, SubElement, indent, tostring

_FORBIDDEN = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # No escape lets XML hold these.


def number(value: float) -> str:
    """A number as XML Schema spells it, with every digit."""
    return repr(float(value)) if math.isfinite(value) else "INF" if value > 0 else "-INF"


def legal(text: str) -> str:
    return _FORBIDDEN.sub("\ufffd", text)


def child(parent: Element | None, tag: str, /, **attributes: object) -> Element:
    """A new element, without the attributes that are None."""
    texts = {
        name: number(value) if isinstance(value, float) else legal(str(value))
        for name, value in attributes.items()
        if value is not None
    }
    return Element(tag, texts) if parent is None else SubElement(parent, tag, texts)


def document(root: Element) -> bytes:
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'.encode()
