"""`trundle blocks`."""

import argparse
from typing import Any

import trundle as tr


def register(commands: Any) -> None:
    parser = commands.add_parser("blocks", help="list the library of blocks, or describe one")
    parser.add_argument("name", nargs="?", metavar="NAME", help="a block, such as DugoffTire; without one, list them")
    parser.set_defaults(action=_blocks)


def _blocks(options: argparse.Namespace) -> None:
    if options.name is None:
        print(f"{tr.list_blocks()}\n\nDescribe one with: trundle blocks NAME")
    else:
        print(tr.describe_block(options.name))
