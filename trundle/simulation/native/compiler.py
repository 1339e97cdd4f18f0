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

# Other compilers are not given these: they refuse them, or mean more by them.
GCC_ONLY = ("-fno-inline-functions", "-fno-unswitch-loops", "-fno-tree-loop-vectorize")


def _compilers() -> Iterator[list[str] | None]:
    """Their commands. None stands for zig's build for this platform."""
    try:
        chosen = shlex.split(os.environ.get("TRUNDLE_CC", ""), posix=sys.platform != "win32")
    except ValueError as error:
        raise CompilerError(f"TRUNDLE_CC is not a command: {error}. Mend it, or unset it.") from None
    if chosen:
        yield chosen
        return
    if system := shutil.which("cc"):
        yield [system]
    if command := zig():
        yield None if cross.host() in cross.TARGETS else [*command, "cc"]


def commands() -> list[list[str]]:
    """The compilers, for other people's C, which may need all of the C library."""
    return [command or [*(zig() or ()), "cc"] for command in _compilers()]


def _is_gcc(compiler: list[str] | None) -> bool:
    """By the name that its command links to. On macOS, clang goes by that name too."""
    program = shutil.which(compiler[0]) if compiler and sys.platform != "darwin" else None
    return program is not None and "gcc" in Path(program).resolve().name


def compile_library(source: str, optimization: str, target: Path) -> None:
    """Build `target`, in a folder that is the build's own."""
    (target.parent / "source.c").write_text(source, encoding="utf-8")
    arguments = [*FLAGS, f"-I{RUNTIME}", "-shared", "source.c", "-o", target.name, "-lm"]
    reasons = []
    for compiler in _compilers():
        options = [x for x in optimization.split() if x not in GCC_ONLY or _is_gcc(compiler)]
        try:
            if compiler is None:
                return cross.build(cross.host(), {Path("source.c"): " ".join(options)}, target)
            return run([[*compiler, *options, *arguments]], target.parent)
        except CompilerError as error:
            reasons.append(f"\n{error}")
    raise CompilerError(
        "No C compiler could build the model. Install one with `pip install ziglang`, name one in TRUNDLE_CC, "
        f"or give engine='python'.{''.join(reasons)}"
    )
