"""Reading a map as ROS saves it: a YAML file that describes an image."""

import json
import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from trundle._files import PathLike, located
from trundle.errors import ModelError, listed
from trundle.planning.arguments import Array
from trundle.planning.grid import OccupancyGrid

_DEFAULTS = {"negate": "0", "occupied_thresh": "0.65", "free_thresh": "0.196", "mode": "trinary"}
_KEYS = ("image", "resolution", "origin", *_DEFAULTS)
_MODES = ("trinary", "scale", "raw")
_TRUTHS = dict.fromkeys(("1", "true", "yes", "on"), True) | dict.fromkeys(("0", "false", "no", "off"), False)


def read_map(path: PathLike) -> OccupancyGrid:
    """Read a ROS map from its YAML file, which names an image such as a PGM or a PNG."""
    file = located(path)
    try:
        return _grid(_DEFAULTS | _entries(file), file.parent)
    except ModelError as error:
        raise ModelError(f"Cannot read the map {path}: {error}") from error


def _entries(file: Path) -> dict[str, Any]:
    """The values stay text, because YAML's own typing takes 5e-2 for a word."""
    import yaml

    try:
        data = file.read_bytes()
    except OSError as error:
        raise ModelError(f"{error.strerror or error}.") from error
    if re.match(rb"P[1-6]\s|\x89PNG", data):
        raise ModelError("it is an image. Give the YAML file that names it, which has the resolution and the origin.")
    encoding = json.detect_encoding(data)  # It tells the kinds of Unicode apart, with or without a byte-order mark.
    # A comment may be in any code page. In a value, what is not Unicode leads to an error further on.
    text = data.decode(encoding, errors="replace").rstrip("\0\x1a").replace("\t", " ").replace("\xa0", " ")
    try:
        documents = list(yaml.compose_all(re.sub(r"\A%YAML:.*", "", text), yaml.BaseLoader))
    except yaml.YAMLError as error:
        line = f" at line {mark.line + 1}" if (mark := getattr(error, "problem_mark", None)) else ""
        raise ModelError(f"it is not valid YAML{line}: {getattr(error, 'problem', error)}.") from error
    documents = [document for document in documents if document.value]
    if len(documents) != 1 or not isinstance(documents[0], yaml.MappingNode):
        raise ModelError("it must be one set of lines such as `image: map.pgm` and `resolution: 0.05`.")
    entries: dict[str, Any] = {}
    for key, node in documents[0].value:
        if (name := str(key.value).strip().lower()) in _KEYS:
            value = [x.value for x in node.value] if isinstance(node, yaml.SequenceNode) else str(node.value).strip()
            if entries.setdefault(name, value) != value:
                raise ModelError(f"line {key.start_mark.line + 1} gives {name} a second value. Keep one.")
        elif _close_to_a_key(name):
            raise ModelError(f"line {key.start_mark.line + 1} has {name!r}. Did you mean {_close_to_a_key(name)}?")
    if missing := [name for name in _KEYS if name not in entries and name not in _DEFAULTS]:
        raise ModelError(f"it lacks {listed(missing)}.")
    return entries


def _close_to_a_key(name: str) -> str:
    """Other tools add keys of their own, but a misspelt one would leave a default in force unnoticed."""
    from difflib import get_close_matches

    return "".join(get_close_matches(name, _DEFAULTS, n=1, cutoff=0.82))


def _number(text: Any, name: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except (TypeError, ValueError):
        pass
    raise ModelError(f"{name} is {text!r}, but must be a finite number, written like 0.05.")


def _grid(entries: dict[str, Any], folder: Path) -> OccupancyGrid:
    resolution, free, occupied = (_number(entries[x], x) for x in ("resolution", "free_thresh", "occupied_thresh"))
    if not isinstance(origin := entries["origin"], list) or len(origin) != 3:
        raise ModelError(f"origin is {origin!r}, but must be [x, y, yaw], written like [-1.5, 2.0, 0.0].")
    if (mode := str(entries["mode"]).lower()) not in _MODES:
        raise ModelError(f"mode is {entries['mode']!r}, but must be one of {listed(_MODES)}.")
    if (negate := _TRUTHS.get(str(entries["negate"]).lower().removesuffix(".0"))) is None:
        raise ModelError(f"negate is {entries['negate']!r}, but must be 0 or 1.")
    if mode != "raw" and not 0 <= free <= occupied <= 1:
        raise ModelError(f"free_thresh is {free:g} and occupied_thresh {occupied:g}, but they must rise from 0 to 1.")

    shades, opaque = _pixels(folder, str(entries["image"]))
    if mode == "raw":
        percent = np.rint(255 * shades)
        cells = np.where(percent <= 100, percent / 100, np.nan)
    else:
        darkness = shades if negate else 1 - shades
        between = (darkness - free) / max(occupied - free, 1e-12) if mode == "scale" else np.nan
        cells = np.where(darkness > occupied, 1.0, np.where(darkness < free, 0.0, between))
    # An image's first row is its top, and a grid's is its bottom.
    return OccupancyGrid(np.where(opaque, cells, np.nan)[::-1], resolution, [_number(x, "origin") for x in origin])


def _pixels(folder: Path, name: str) -> tuple[Array, Any]:
    """Each pixel's shade, from 0 for black to 1 for white, and whether it is opaque."""
    from PIL import Image

    file = folder / name
    try:
        if not file.is_file():
            file = folder / located(name.replace("\\", "/"))
        if not file.is_file():
            hint = f"Write `image: {file.name}` for the one beside it" if (folder / file.name).is_file() else ""
            hint = hint or ("Save the YAML as UTF-8" if "\ufffd" in name else "Name it from the YAML's folder")
            raise ModelError(f"its image {file} is not there. {hint}.")
        with Image.open(file) as image:
            if image.mode.startswith("I"):  # Sixteen bits, which a conversion would clip.
                levels = np.asarray(image)
                return levels / 65535, levels != image.info.get("transparency", -1)
            pixels = np.asarray(image.convert("RGBA"))
    except ModelError:
        raise
    except (OSError, ValueError, SyntaxError, RuntimeError, Image.DecompressionBombError) as error:
        raise ModelError(f"its image {file} is damaged, or is no image ({error}). Save it as PGM or PNG.") from error
    return pixels[..., :3].mean(axis=2) / 255, pixels[..., 3] == 255
