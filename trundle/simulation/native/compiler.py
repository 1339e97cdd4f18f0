"""Compiles C to a shared library for this machine: with the system's compiler, or else with zig."""

import os
import shlex
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

from trundle.errors import CompilerError
from trundle.simulation.native import cross
from trundle.simulation.native.toolchain import FLAGS, RUNTIME, run, zig


def _compilers() -> Iterator[list[str] | None]:
    """Their commands. None stands for zig's build for this platform."""
    if chosen := os.environ.get("TRUNDLE_CC"):
        yield shlex.split(chosen, posix=sys.platform != "win32")
        return
    if system := shutil.which("cc"):
        yield [system]
    if command := zig():
        yield None if cross.host() in cross.TARGETS else [*command, "cc"]


def commands() -> list[list[str]]:
    """The compilers, for other people's C, which may need all of the C library."""
    return [command or [*(zig() or ()), "cc"] for command in _compilers()]


def compile_library(source: str, optimization: str, target: Path) -> None:
    """Build `target`, in a folder that is the build's own."""
    (target.parent / "source.c").write_text(source, encoding="utf-8")
    arguments = [*FLAGS, *optimization.split(), f"-I{RUNTIME}", "-shared", "source.c", "-o", target.name, "-lm"]
    reasons = []
    for compiler in _compilers():
        try:
            if compiler is None:
                return cross.build(cross.host(), {Path("source.c"): optimization}, target)
            return run([*compiler, *arguments], target.parent)
        except CompilerError as error:
            reasons.append(f"\n{error}")
    raise CompilerError(
        "No C compiler could build the model. Install one with `pip install ziglang`, name one in TRUNDLE_CC, "
        f"or give engine='python'.{''.join(reasons)}"
    )
