"""Compiled libraries, kept by their content in the user's cache folder.

A library gets its name only once it is whole, in one rename, so parallel runs and crashes need no lock.
The name ends in a digest of its bytes, which is checked before it is loaded.
"""

import atexit
import ctypes
import hashlib
import os
import shutil
import sys
import sysconfig
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import platformdirs

from trundle._files import located
from trundle.errors import CompilerError
from trundle.simulation.native.compiler import compile_library
from trundle.simulation.native.toolchain import FLAGS, RUNTIME

_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
_loaded: dict[str, ctypes.CDLL] = {}


def folder() -> Path:
    chosen = os.environ.get("TRUNDLE_CACHE")
    return located(chosen).absolute() if chosen else platformdirs.user_cache_path("trundle", appauthor=False)


def load(source: str, optimization: str = "-O2") -> ctypes.CDLL:
    """The library that this C compiles to."""
    key = _digest("\n".join([_context(), optimization, source]).encode())
    if key not in _loaded:
        try:
            _loaded[key] = _load_from(folder() / key, source, optimization)
        except (OSError, CompilerError):  # The cache may be read-only, full, or barred from holding programs.
            try:
                _loaded[key] = _load_from(_scratch() / key, source, optimization)
            except OSError as error:
                raise CompilerError(
                    f"Cannot keep or load a compiled model: {error}. Name a folder for it in TRUNDLE_CACHE."
                ) from error
    return _loaded[key]


def _load_from(entry: Path, source: str, optimization: str) -> ctypes.CDLL:
    for library in entry.glob(f"*{_SUFFIX}"):
        with suppress(OSError):
            if _digest(library.read_bytes()) == library.stem:
                return ctypes.CDLL(str(library))
            library.unlink()
    entry.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=entry) as build:
        draft = Path(build, f"library{_SUFFIX}")
        compile_library(source, optimization, draft)
        library = entry / f"{_digest(draft.read_bytes())}{_SUFFIX}"
        with suppress(PermissionError):  # On Windows, another process has just made and loaded the same.
            draft.replace(library)
    return ctypes.CDLL(str(library))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


@cache
def _context() -> str:
    """All but the source that a library depends on."""
    runtime = b"".join(path.read_bytes() for path in sorted(RUNTIME.rglob("*.[ch]")))
    return " ".join([sysconfig.get_platform(), *FLAGS, _digest(runtime)])


@cache
def _scratch() -> Path:
    scratch = tempfile.mkdtemp(prefix="trundle-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    return Path(scratch)
