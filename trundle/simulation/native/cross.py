"""Builds a shared library for any platform, with zig. The same sources give the same bytes."""

import platform
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

from trundle.errors import CompilerError
from trundle.simulation.native.toolchain import FLAGS, RUNTIME, run, zig

# By FMI 3's names for them. A library runs on these versions of glibc and macOS, and on all later ones.
TARGETS = {
    "x86_64-linux": "x86_64-linux-gnu.2.17",
    "aarch64-linux": "aarch64-linux-gnu.2.17",
    "x86_64-darwin": "x86_64-macos.10.13",
    "aarch64-darwin": "aarch64-macos.11.0",
    "x86_64-windows": "x86_64-windows-gnu",
}

_FROM_UCRT = """
    __stdio_common_vsprintf calloc free malloc realloc memcmp memcpy memmove memset strcmp strlen
    acos acosh asin asinh atan atan2 atanh ceil copysign cos cosh erf exp exp2 expm1 fabs floor fmax fmin fmod hypot
    ldexp log log10 log1p log2 pow remainder round sin sinh sqrt tan tanh trunc
"""


def host() -> str:
    machine = platform.machine().lower()
    processor = {"amd64": "x86_64", "arm64": "aarch64"}.get(machine, machine)
    return f"{processor}-{'windows' if sys.platform == 'win32' else sys.platform}"


def suffix(name: str) -> str:
    return {"windows": ".dll", "darwin": ".dylib"}.get(name.partition("-")[2], ".so")


def build(name: str, sources: Mapping[Path, str], library: Path, includes: Iterable[Path] = ()) -> None:
    """Build in the library's folder, from sources with their optimization. zig remembers those that do not change."""
    command, folder, windows = zig(), library.parent, name.endswith("windows")
    if command is None:
        raise CompilerError("This needs the zig compiler. Install it with `pip install ziglang`.")
    flags = ["-target", TARGETS[name], *FLAGS, *(f"-I{x}" for x in (RUNTIME, *includes))]
    objects, steps = [], []
    for source, optimization in ({**sources, RUNTIME / "windows.c": "-O1"} if windows else sources).items():
        objects.append(f"{source.stem}.o")
        # Without optimization, zig adds a sanitizer and a stack protector.
        options = [*optimization.split(), "-fno-sanitize=all", "-fno-stack-protector"]
        # By its whole path, or zig might take it for one of that name that it has seen in another folder.
        steps.append(["cc", *flags, *options, "-c", str(folder / source), "-o", objects[-1]])

    # Linking by `zig cc` would first build a support library: for seconds, and for Windows for minutes.
    if windows:
        (folder / "ucrt.def").write_text("\n".join(["LIBRARY ucrtbase.dll", "EXPORTS", *_FROM_UCRT.split()]))
        steps.append(["dlltool", "-m", "i386:x86-64", "-d", "ucrt.def", "-l", "ucrt.lib"])
        link = ["lld-link", "-lldmingw", "-dll", "-noentry", "-nodefaultlib", "-Brepro", "ucrt.lib"]
        link += ["-exclude-all-symbols", f"-out:{library.name}"]
    else:
        link = [
            "build-lib",
            "-dynamic",
            "-target",
            TARGETS[name],
            "-OReleaseFast",
            "-fstrip",
            "-fno-compiler-rt",
            "-lc",
        ]
        link += ["-fno-soname", "-z", "defs", "--name", library.stem, f"-femit-bin={library.name}"]
    run([[*command, *step] for step in (*steps, link + objects)], folder)
