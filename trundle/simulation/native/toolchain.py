"""What every build of C shares."""

import os
import subprocess
import sys
from collections.abc import Sequence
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


def run(command: Sequence[str], folder: Path) -> None:
    """Run a step of a build in its folder."""
    try:
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    except OSError as error:
        raise CompilerError(f"{command[0]}: {error.strerror}") from None
    if done.returncode:
        raise CompilerError(f"{command[0]}: {(done.stderr or done.stdout).strip()[-1500:]}")
