"""An unpacked FMU and its loaded libraries, shared by all the blocks and runs that use it."""

import ctypes
import hashlib
import os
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


class Library:
    """A loaded copy of an FMU's binary, and the numbers of the instances that live in it."""

    def __init__(self, kind: str, file: Path, handle: Any) -> None:
        self.kind, self.file, self.handle = kind, file, handle
        self.thread, self.users = 0, set[int]()
        self.spoilt = ctypes.c_int()  # After a fatal error, the standard allows no call of any instance.


class Package:
    """Its folder goes when it does, or when Python exits."""

    def __init__(self, path: PathLike, digest: str) -> None:
        self.shown, self.digest = str(path), digest
        self._loaded: list[Library] = []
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

    def borrow(self, kind: str, user: int) -> Library:
        """Instances share a library only within a thread, so that a fatal error spoils no other run of a sweep."""
        shares = not self.description.can(kind, "canBeInstantiatedOnlyOncePerProcess")
        with _LOADING:
            thread = threading.get_ident()
            for library in self._loaded:
                if (
                    library.kind == kind
                    and not library.spoilt
                    and (not library.users or (shares and library.thread == thread))
                ):
                    break
            else:
                file = self.binary(kind)
                if any(x.file == file for x in self._loaded):  # Only another file gets other globals.
                    file = Path(shutil.copy(file, file.with_stem(f"{file.stem}_{os.getpid()}_{len(self._loaded)}")))
                self._loaded.append(library := Library(kind, file, self._load(kind, file)))
            library.thread = thread
            library.users.add(user)
        return library

    def _load(self, kind: str, library: Path) -> Any:
        loader = _LOADERS[self.description.version, kind]
        try:
            with chdir(self.folder):  # FMPy changes the folder too, and after a failure does not change it back.
                return loader(
                    guid=self.description.model.guid,
                    modelIdentifier=library.stem,
                    unzipDirectory=str(self.folder),
                    libraryPath=str(library),
                )
        except Exception as error:
            reason = str(error).replace(f"{self.folder}/", "")
            raise ModelError(f"Cannot load the binary of {self.shown}: {reason}") from None


def _remove(folder: str, loaded: list[Library]) -> None:
    if sys.platform == "win32":  # It cannot delete a library in use. Elsewhere, unloading only risks a crash.
        for library in loaded:
            with suppress(OSError, ctypes.ArgumentError):
                library.handle.freeLibrary()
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
