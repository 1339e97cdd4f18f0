"""A diagram as SVG."""

from trundle.diagrams.block import Block
from trundle.diagrams.diagram import Diagram


def draw(diagram: Diagram | Block) -> str:
    return ""
