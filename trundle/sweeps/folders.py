"""A sweep on disk, to which each batch of runs is added whole as it ends.

`sweep.json` says what the sweep is, with digests of its settings and parameters, and `values.npz` has the swept
values and the rows' times. Each `runs-FIRST.npz` has a batch: its arrays as `0`, `1`..., and as `about` a JSON text
with their names, its size and its errors.
"""

import json
import math
from collections.abc import Iterator
from typing import Any
from zipfile import BadZipFile

import numpy as np

from trundle._files import PathLike, located, replacing, write_text
from trundle.errors import ModelError
from trundle.sweeps.outcome import Signal, Sweep
from trundle.sweeps.pools import Batch
from trundle.sweeps.reductions import ROWS

FORMAT, VERSION = "trundle-sweep", 1

_DAMAGE = (OSError, ValueError, KeyError, TypeError, AttributeError, EOFError, OverflowError, RuntimeError, BadZipFile)


def load_sweep(folder: PathLike) -> Sweep:
    """The sweep that is stored in a folder. Runs that it has not done yet count as failed."""
    stored = Folder(folder)
    if not stored.exists():
        raise ModelError(f"{folder} holds no sweep. Give the folder= of one.")
    runs = stored.read()
    runs.failures |= dict.fromkeys(np.flatnonzero(~runs._done).tolist(), "The sweep stopped before this run.")
    return runs


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.path = located(path)
        self._manifest = self.path / "sweep.json"

    def exists(self) -> bool:
        return self._manifest.exists()

    def create(self, runs: Sweep, marks: dict[str, Any]) -> None:
        if any(self.path.glob("runs-*.npz")):
            raise ModelError(f"{self.path} has runs, but no sweep.json that says of what. Give another folder.")
        self._save("values.npz", time=runs.time, **{str(i): x for i, x in enumerate(runs.swept.values())})
        about = {"format": FORMAT, "version": VERSION, "swept": list(runs.swept), "signals": runs._signals}
        write_text(self._manifest, json.dumps(about | marks, indent=1) + "\n")

    def add(self, batch: Batch) -> None:
        about = json.dumps({"names": list(batch.arrays), "size": batch.size, "errors": batch.errors})
        self._save(
            f"runs-{batch.first:09d}.npz", about=about, **{str(i): x for i, x in enumerate(batch.arrays.values())}
        )

    def _save(self, name: str, **arrays: Any) -> None:
        with replacing(self.path / name) as draft:
            np.savez(draft, **arrays)

    def manifest(self) -> dict[str, Any]:
        try:
            about = json.loads(self._manifest.read_bytes())
        except _DAMAGE as error:
            raise ModelError(f"{self._manifest} is damaged: {error}. Restore it, or give another folder.") from None
        if not isinstance(about, dict) or about.get("format") != FORMAT:
            raise ModelError(f"{self._manifest} is not a sweep of Trundle's. Give another folder.")
        if about.get("version") != VERSION:
            raise ModelError(
                f"{self.path} is a sweep of version {about.get('version')!r}, and this Trundle reads {VERSION}. "
                "Upgrade Trundle."
            )
        if not all(isinstance(about.get(name, {}), dict) for name in ("settings", "parameters")):
            raise ModelError(f"{self._manifest} is damaged. Restore it, or give another folder.")
        return about

    def read(self) -> Sweep:
        about = self.manifest()
        try:
            with (self.path / "values.npz").open("rb") as file, np.load(file) as values:
                swept = {name: values[str(i)] for i, name in enumerate(about["swept"])}
                listing = about["signals"]
                signals = None if listing is None else {name: Signal(*x) for name, x in listing.items()}
                runs = Sweep(swept, values["time"], signals)
            _check_sweep(runs)
        except (*_DAMAGE, StopIteration) as error:
            raise ModelError(
                f"The sweep in {self.path} is damaged: {error}. Restore it, or give another folder."
            ) from None
        for batch in self._batches(runs):
            runs._take(batch)
        return runs

    def _batches(self, runs: Sweep) -> Iterator[Batch]:
        for path in sorted(self.path.glob("runs-*.npz")):
            try:
                with path.open("rb") as file, np.load(file) as stored:
                    about = json.loads(str(stored["about"]))
                    arrays = {name: stored[str(i)] for i, name in enumerate(about["names"])}
                errors = {int(index): text for index, text in about["errors"].items()}
                batch = Batch(int(path.stem.removeprefix("runs-")), about["size"], arrays, errors, 0.0)
                _check_batch(batch, runs)
            except _DAMAGE:
                continue  # Its runs count as not done.
            yield batch


def _check_sweep(runs: Sweep) -> None:
    if not all(isinstance(name, str) and x.dtype == float and len(x) == len(runs) for name, x in runs.swept.items()):
        raise ValueError("its swept values do not fit")
    for name, (columns, shape, unit) in (runs._signals or {}).items():
        counts = all(type(x) is int and x >= 0 for x in columns + shape)
        if not counts or len(columns) != math.prod(shape) or not isinstance(unit, str | None):
            raise ValueError(f"the signal {name} does not fit")


def _check_batch(batch: Batch, runs: Sweep) -> None:
    own = range(batch.first, batch.first + batch.size)
    fits = 0 <= own.start < own.stop <= len(runs)
    fits &= all(index in own and isinstance(text, str) for index, text in batch.errors.items())
    fits &= all(isinstance(name, str) and x.dtype == float and len(x) == len(own) for name, x in batch.arrays.items())
    if runs._signals is not None:
        width = 1 + max((column for x in runs._signals.values() for column in x.columns), default=-1)
        fits &= batch.arrays[ROWS].shape[1:] in ((width,), (len(runs.time), width))
    if not fits:
        raise ValueError("it is no batch of this sweep")
