"""An unpacked FMU and its loaded libraries, shared by all the blocks and runs that use it."""

import ctypes
import hashlib
import shutil
import sys
import tempfile
import threading
import weakref
from contextlib import chdir, suppress
from pathlib import Path
from typing import Any

import fmpy
from fmpy import fmi2, fmi3

from trundle._files import PathLike, located
from trundle.errors import ModelError, listed
from trundle.fmu_import.archive import unpack
from trundle.fmu_import.building import build, configuration
from trundle.fmu_import.description import read_description

_LOADERS = {
    (2, "cs"): fmi2.FMU2Slave,
    (2, "me"): fmi2.FMU2Model,
    (3, "cs"): fmi3.FMU3Slave,
    (3, "me"): fmi3.FMU3Model,
}
_LOADING = threading.Lock()  # A cluster's worker has threads, and loading changes the folder of the whole process.


class Package:
    """Its folder goes when it does, or when Python exits."""

    def __init__(self, path: PathLike, digest: str) -> None:
        self.shown, self.digest = str(path), digest
        self._loaded: list[Any] = []
        self._free: dict[str, list[Any]] = {"cs": [], "me": []}
        scratch = tempfile.mkdtemp(prefix="trundle-fmu-")
        remove = weakref.finalize(self, _remove, scratch, self._loaded)
        try:
            self.folder = unpack(path, scratch)
            self.description = read_description(self.folder, self.shown)
        except BaseException:
            remove()
            raise

    def __deepcopy__(self, _: object) -> "Package":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        """It travels to the workers of a cluster with its files."""
        with tempfile.TemporaryDirectory() as scratch:
            archive = shutil.make_archive(str(Path(scratch, "fmu")), "zip", self.folder)
            return _arrived, (Path(archive).read_bytes(), self.shown)

    def platforms(self) -> list[str]:
        """Those that it has binaries for."""
        return sorted(
            {x.parent.name for x in self.folder.glob("binaries/*/*") if x.suffix in (".dll", ".so", ".dylib")}
        )

    def has_sources(self, kind: str) -> bool:
        return configuration(self.folder, self.description, kind) is not None

    def binary(self, kind: str) -> Path:
        """The library for this machine, which is compiled if the FMU has only its sources."""
        identifier = self.description.interfaces[kind]["modelidentifier"]
        if Path(identifier).name != identifier:
            raise ModelError(f"The modelIdentifier of {self.shown} is a path, {identifier!r}. Do not trust the file.")
        platform = fmpy.platform_tuple
        if self.description.version == 2 and platform not in self.platforms():  # FMI 2 has no name for ARM Linux.
            platform = fmpy.platform
        library = self.folder / "binaries" / platform / f"{identifier}{fmpy.sharedLibraryExtension}"
        if not library.is_file():
            if not self.has_sources(kind):
                others = [x for x in self.platforms() if x != platform]
                raise ModelError(
                    f"{self.shown} has no {library.name} for this machine ({platform}), and no sources. "
                    f"It has binaries for {listed(others) or 'no other'}. Ask for an export with either."
                )
            build(self.folder, self.description, kind, library, self.shown)
        return library

    def borrow(self, kind: str) -> Any:
        """FMPy's handle on the library. An FMU that keeps its state in globals gets a copy for each instance."""
        with _LOADING:
            if not self._free[kind]:
                library = self.binary(kind)
                if self._is_single(kind):
                    library = Path(shutil.copy(library, library.with_stem(f"{library.stem}_copy{len(self._loaded)}")))
                self._free[kind].append(self._load(kind, library))
            return self._free[kind].pop() if self._is_single(kind) else self._free[kind][0]

    def give_back(self, kind: str, handle: Any) -> None:
        if self._is_single(kind):
            self._free[kind].append(handle)

    def _is_single(self, kind: str) -> bool:
        return self.description.can(kind, "canBeInstantiatedOnlyOncePerProcess")

    def _load(self, kind: str, library: Path) -> Any:
        loader = _LOADERS[self.description.version, kind]
        try:
            with chdir(self.folder):  # FMPy changes the folder too, and after a failure does not change it back.
                handle = loader(
                    guid=self.description.model.guid,
                    modelIdentifier=library.stem,
                    unzipDirectory=str(self.folder),
                    libraryPath=str(library),
                )
        except Exception as error:
            reason = str(error).replace(f"{self.folder}/", "")
            raise ModelError(f"Cannot load the binary of {self.shown}: {reason}") from None
        self._loaded.append(handle)
        return handle


def _remove(folder: str, loaded: list[Any]) -> None:
    if sys.platform == "win32":  # It cannot delete a library in use. Elsewhere, unloading only risks a crash.
        for handle in loaded:
            with suppress(OSError, ctypes.ArgumentError):
                handle.freeLibrary()
    shutil.rmtree(folder, ignore_errors=True)


_open: weakref.WeakValueDictionary[str, Package] = weakref.WeakValueDictionary()


def _arrived(content: bytes, shown: str) -> Package:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "sent.fmu")
        path.write_bytes(content)
        package = open_package(path)
    package.shown = shown
    return package


def open_package(path: PathLike) -> Package:
    """The same content is unpacked once, for as long as anything uses it."""
    try:
        with located(path).open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
    except OSError as error:
        raise ModelError(f"Cannot read {path}: {error.strerror}. Give the path of an .fmu file.") from None
    except TypeError:
        raise ModelError(f"Give the path of an .fmu file, not {path!r}.") from None
    package = _open[digest] = _open.get(digest) or Package(path, digest)
    return package
