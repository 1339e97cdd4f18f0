"""What every build of C shares."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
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


def run(commands: Sequence[list[str]], folder: Path) -> None:
    """Run the steps of a build in its folder."""
    try:
        for command in commands:
            _run(command, folder, os.environ)
    except CompilerError:
        if (own := zig()) is None or commands[0][: len(own)] != own:
            raise
        with tempfile.TemporaryDirectory(prefix="trundle-") as fresh:  # zig's cache may be read-only, full or damaged.
            for command in commands:
                _run(command, folder, os.environ | {"ZIG_GLOBAL_CACHE_DIR": fresh, "ZIG_LOCAL_CACHE_DIR": fresh})


def _run(command: list[str], folder: Path, environment: Mapping[str, str]) -> None:
    try:
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, errors="replace", check=False
        )
    except OSError as error:
        raise CompilerError(f"{command[0]}: {error.strerror}") from None
    if done.returncode:
        raise CompilerError(f"{command[0]}: {(done.stderr or done.stdout).strip()[-1500:]}")
