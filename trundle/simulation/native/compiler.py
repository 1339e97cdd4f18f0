"""Compiles C to a shared library: with the system's compiler, or else with zig."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from pathlib import Path

from trundle.errors import CompilerError

RUNTIME = Path(__file__).parent / "runtime"

# Without fused multiply-adds, every compiler and processor rounds alike.
FLAGS = ("-std=c99", "-fPIC", "-fvisibility=hidden", "-ffp-contract=off", "-fno-math-errno", "-g0")


def zig() -> list[str] | None:
    """The command of the zig that came with Trundle."""
    package = find_spec("ziglang")
    if package is None or package.origin is None:
        return None
    program = Path(package.origin).with_name("zig.exe" if sys.platform == "win32" else "zig")
    return [str(program)] if os.access(program, os.X_OK) else [sys.executable, "-m", "ziglang"]


def _compilers() -> Iterator[list[str]]:
    if chosen := os.environ.get("TRUNDLE_CC"):
        yield shlex.split(chosen, posix=sys.platform != "win32")
        return
    if system := shutil.which("cc"):
        yield [system]
    if command := zig():
        yield [*command, "cc"]


def run(command: Sequence[str], folder: Path) -> None:
    """Run a step of a build in its folder."""
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    except OSError as error:
        raise CompilerError(f"{command[0]}: {error.strerror}") from None
    if done.returncode:
        raise CompilerError(f"{command[0]}: {(done.stderr or done.stdout).strip()[-1500:]}")


def compile_library(source: str, optimization: str, target: Path) -> None:
    """Build `target`, in a folder that is the build's own."""
    (target.parent / "source.c").write_text(source, encoding="utf-8")
    reasons = []
    for compiler in _compilers():
        command = [*compiler, *FLAGS, optimization, f"-I{RUNTIME}", "-shared", "source.c", "-o", target.name, "-lm"]
        try:
            return run(command, target.parent)
        except CompilerError as error:
            reasons.append(f"\n{error}")
    raise CompilerError(
        "No C compiler could build the model. Install one with `pip install ziglang`, name one in TRUNDLE_CC, "
        f"or give engine='python'.{''.join(reasons)}"
    )
