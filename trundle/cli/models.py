"""The MODEL argument that several commands take."""

import argparse
import re
from typing import Any


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL.py[:NAME]", help="a Python file, and which of its diagrams")


def read_model(argument: str) -> tuple[Any, dict[str, Any]]:
    """The diagram, and the other variables of its file."""
    from trundle.simulation.model_file import read_model_file

    named = re.fullmatch(r"(.+\.\w+):(\w+)", argument)
    return read_model_file(*named.groups()) if named else read_model_file(argument)
