"""The `trundle` command. All that it does is a Python call too."""

import argparse
import io
import os
import sys
import traceback
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import trundle
from trundle.cli import blocks, calibrate, compare, export, info, run, show, study, sweep
from trundle.errors import TrundleError


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="trundle", description=trundle.__doc__)
    parser.add_argument("--version", action="version", version=f"trundle {trundle.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for module in (run, show, compare, sweep, export, info, blocks, calibrate, study):
        module.register(commands)
    for each in (parser, *commands.choices.values()):
        each.add_argument(
            "--debug", action="store_true", default=argparse.SUPPRESS, help="show errors with a traceback"
        )
    return parser


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """One line, which the usage would bury."""
        self.exit(2, f"trundle: {message}. See {self.prog} --help.\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _parser()
    options = parser.parse_args(arguments)
    if "action" not in options:
        parser.print_help()
        return 0
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A user's names may not fit the terminal's encoding.
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"trundle: {message}", file=sys.stderr)
            options.action(options)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has seen enough, as `head` does.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        print("trundle: interrupted", file=sys.stderr)
        return 130
    except Exception as error:
        if "debug" in options:
            raise
        print(f"trundle: {_message(error)}", file=sys.stderr)
        return 1
    return 0


def _message(error: Exception) -> str:
    """The error, and the last line of the user's own code that led to it."""
    text = str(error) if isinstance(error, TrundleError) else f"{type(error).__name__}: {error}"
    libraries = [Path(trundle.__file__).parent, Path(sys.prefix, "lib"), Path(sys.base_prefix, "lib")]
    frames = traceback.extract_tb((error.__cause__ or error).__traceback__)
    for frame in reversed(frames):
        if Path(frame.filename).is_file() and not any(Path(frame.filename).is_relative_to(x) for x in libraries):
            return text if frame.filename in text else f"{text}\n  {frame.filename}, line {frame.lineno}: {frame.line}"
    return text if isinstance(error, TrundleError) else f"{text}\nRun it again with --debug to see where."
