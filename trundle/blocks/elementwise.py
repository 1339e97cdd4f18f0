"""The base of the blocks that treat each number of a signal alike."""

from trundle.diagrams.block import Block
from trundle.diagrams.declarations import Option


class Elementwise(Block):
    """With `size`, or a vector among its values, its ports and parameters are vectors."""

    size = Option(None, doc="Length of the signals; by default they are numbers")


SIZE = vars(Elementwise)["size"]
