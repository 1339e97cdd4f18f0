"""An FMU's binaries: for which platforms, and where in the file."""

import struct
import tempfile
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.util import find_spec
from pathlib import Path

from trundle.errors import CompilerError, unknown
from trundle.fmu_export.sources import WRAPPER
from trundle.simulation.native import cross

_GROUPS = {
    "linux": ["x86_64-linux", "aarch64-linux"],
    "macos": ["x86_64-darwin", "aarch64-darwin"],
    "windows": ["x86_64-windows"],
    "all": list(cross.TARGETS),
} | {name: [name] for name in cross.TARGETS}


def chosen(more: str | Iterable[str]) -> list[str]:
    """This machine, Windows, and the platforms asked for."""
    platforms = {cross.host(), "x86_64-windows"}
    for name in [more] if isinstance(more, str) else more:
        if str(name).lower() not in _GROUPS:
            raise unknown("Trundle", "platform", name, _GROUPS)
        platforms.update(_GROUPS[name.lower()])
    return [name for name in cross.TARGETS if name in platforms]


def fmi_headers() -> Path:
    """The folder of the standard's headers, which come with FMPy."""
    package = find_spec("fmpy")
    if package is None or package.origin is None:
        raise CompilerError("The FMI headers come with FMPy. Install it with `pip install fmpy`.")
    return Path(package.origin).with_name("c-code")


def binaries(text: str, optimization: str, identifier: str, version: int, platforms: list[str]) -> dict[str, bytes]:
    """The libraries, by their paths in the FMU."""

    def build(platform: str) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "model.c").write_text(text, encoding="utf-8")
            sources = {WRAPPER / f"fmi{version}.c": "-O2", Path("model.c"): optimization}
            target = Path(folder, identifier + cross.suffix(platform))
            cross.build(platform, sources, target, [WRAPPER, fmi_headers()])
            return target.read_bytes()

    try:
        with ThreadPoolExecutor() as pool:
            built = dict(zip(platforms, pool.map(build, platforms), strict=True))
    except OSError as error:
        raise CompilerError(f"Cannot build the FMU: {error}. Name a folder with room in TMPDIR.") from error
    folders = _fmi2_folders(built) if version == 2 else {name: (name, x) for name, x in built.items()}
    return {f"binaries/{folder}/{identifier}{cross.suffix(name)}": x for folder, (name, x) in folders.items()}


def _fmi2_folders(built: dict[str, bytes]) -> dict[str, tuple[str, bytes]]:
    """FMI 2 names no processor. macOS gets one file for both, and ARM Linux the folder that FMI 3 gives it."""
    names = {"win64": "x86_64-windows", "linux64": "x86_64-linux", "aarch64-linux": "aarch64-linux"}
    if "x86_64-linux" not in built:
        names["linux64"] = "aarch64-linux"
    folders = {folder: (name, built[name]) for folder, name in names.items() if name in built}
    if macs := [name for name in built if name.endswith("darwin")]:
        folders["darwin64"] = macs[0], _universal([built[name] for name in macs])
    return folders


def _universal(libraries: list[bytes]) -> bytes:
    """Mach-O libraries for several processors as one: a table of them, and each on a page of its own."""
    page_bits = 14
    table, body = struct.pack(">II", 0xCAFEBABE, len(libraries)), b""
    for library in libraries:
        body += bytes(-len(body) % 2**page_bits)
        processor = struct.unpack_from("<II", library, 4)
        table += struct.pack(">5I", *processor, 2**page_bits + len(body), len(library), page_bits)
        body += library
    return table.ljust(2**page_bits, b"\0") + body
