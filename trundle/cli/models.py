"""The MODEL argument that several commands take."""

import argparse
import re
from typing import Any


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL.py[:NAME]", help="a Python file, and which of its diagrams")


def file_and_name(argument: str) -> tuple[str, str | None]:
    named = re.fullmatch(r"(.+\.\w+):(\w+)", argument)
    return (named[1], named[2]) if named else (argument, None)


def read_model(argument: str) -> tuple[Any, dict[str, Any]]:
    """The diagram, and the other variables of its file."""
    from trundle.simulation.model_file import read_model_file

    return read_model_file(*file_and_name(argument))
