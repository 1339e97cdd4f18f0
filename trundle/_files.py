"""Writing a file whole or not at all."""

import csv
import os
import secrets
import shutil
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from trundle.errors import ModelError, TrundleError

PathLike = str | os.PathLike[str]


def located(path: PathLike) -> Path:
    """A user's path, with ~ for a home folder. Where it names none, as in `~$draft.csv`, it is part of the name."""
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise ModelError(f"{path!r} is not the path of a file. Give one as a text or a Path.")
    return Path(os.path.expanduser(path))  # noqa: PTH111


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path to write to, which takes the place of `path` only if all goes well."""
    target = located(path)
    try:
        if target.exists() and not target.is_file() and not target.is_dir():
            yield target  # A device or a pipe must not be replaced.
        else:
            yield from _drafted(Path(os.path.realpath(target)))
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = error.strerror or error
        raise TrundleError(f"Cannot write {path}: {reason}. Choose another place.") from error


def _drafted(target: Path) -> Iterator[Path]:
    draft = target.parent / f".{secrets.token_hex(8)}{target.suffix}"
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield draft
        with suppress(OSError):
            shutil.copymode(target, draft)  # A private file stays private.
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: PathLike, text: str) -> Path:
    """Write UTF-8 text, making the folder if need be."""
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", errors="replace", newline="\n")
    return Path(path)


def write_csv(path: PathLike, headings: Iterable[str], rows: Iterable[Iterable[Any]]) -> Path:
    """Pass any text in the rows through `as_text`."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(as_text, headings))
        writer.writerows(rows)
    return Path(path)


def as_text(cell: str) -> str:
    """A spreadsheet takes a cell that begins with one of these for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def write_zip(path: PathLike, files: Mapping[str, bytes]) -> Path:
    """Write an archive whose bytes depend on the files alone, not on the time or the system."""
    with replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system, entry.external_attr = 3, 0o100644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return Path(path)
