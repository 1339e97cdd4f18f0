"""Unpacking a zip file that came from someone else."""

import lzma
import re
import shutil
import zipfile
import zlib
from pathlib import Path

from trundle._files import PathLike, located
from trundle.errors import ModelError

MOST_BYTES = 4 * 2**30
MOST_FILES = 100_000


def unpack(path: PathLike, folder: PathLike) -> Path:
    """Unpack an archive into a folder, and say where its content is: there, or in its one top folder.

    Nothing is written unless every path stays inside, and the limits hold. Links become plain files.
    """
    root = Path(folder)
    try:
        with zipfile.ZipFile(located(path)) as archive:
            files = _checked(archive.infolist(), path)
            for parts, entry in files.items():
                target = root.joinpath(*parts)
                target.parent.mkdir(parents=True, exist_ok=True)
                with archive.open(entry) as source, target.open("wb") as copy:  # It stops at the declared size.
                    shutil.copyfileobj(source, copy)
                if entry.external_attr >> 16 & 0o100:  # Some FMUs start programs of their own.
                    target.chmod(0o700)
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, UnicodeError) as error:
        raise ModelError(f"{path} is not a zip archive, or is damaged: {error}. Get a new copy of it.") from None
    except RuntimeError as error:  # A password, or a rare kind of compression.
        raise ModelError(f"Cannot unpack {path}: {error}. Zip it again, plainly.") from None
    except OSError as error:
        raise ModelError(f"Cannot unpack {path}: {error.strerror or error}.") from None
    tops = {parts[0] if len(parts) > 1 else "" for parts in files}
    return root / tops.pop() if len(tops) == 1 else root


def _checked(entries: list[zipfile.ZipInfo], path: PathLike) -> dict[tuple[str, ...], zipfile.ZipInfo]:
    if len(entries) > MOST_FILES:
        raise ModelError(f"{path} holds {len(entries):,} files. Trundle unpacks at most {MOST_FILES:,}.")
    if (size := sum(entry.file_size for entry in entries)) > MOST_BYTES:
        raise ModelError(f"{path} unpacks to {size:,} bytes. Trundle unpacks at most {MOST_BYTES:,}.")
    files = {}
    for entry in entries:
        name = entry.filename.replace("\\", "/")
        parts = tuple(part for part in name.split("/") if part not in ("", "."))
        # Windows drops the dots and spaces that end a name, and takes a letter and a colon for a drive.
        if name.startswith("/") or any(not part.strip(". ") or re.match(r".:", part) for part in parts):
            raise ModelError(f"{path} holds the path {entry.filename!r}, which leaves its folder. Do not trust it.")
        if parts and not name.endswith("/") and parts[0] != "__MACOSX":
            files[parts] = entry
    return files
