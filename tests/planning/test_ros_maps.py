import numpy as np
import pytest
from numpy.testing import assert_allclose
from PIL import Image

import trundle as tr
from trundle.planning import read_map

NAN = np.nan
PIXELS = np.array([[0, 254, 205], [255, 100, 50]], dtype=np.uint8)
CELLS = [[0, NAN, 1], [1, 0, NAN]]
YAML = (
    "image: map.pgm\nresolution: 0.5\norigin: [1.0, 2.0, 0.0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
)


@pytest.fixture
def read(tmp_path):
    (tmp_path / "map.pgm").write_bytes(b"P5\n# A comment\n3 2\n255\n" + PIXELS.tobytes())

    def read(text=YAML, encoding="utf-8"):
        (tmp_path / "map.yaml").write_bytes(text.encode(encoding))
        return read_map(tmp_path / "map.yaml")

    return read


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        (YAML, CELLS),
        (YAML.replace("negate: 0", "negate: true"), [[1, NAN, NAN], [0, 1, 1]]),
        (YAML + "mode: scale", [[0, (155 / 255 - 0.196) / 0.454, 1], [1, 0, (50 / 255 - 0.196) / 0.454]]),
        (YAML + "mode: Raw", [[NAN, 1, 0.5], [0, NAN, NAN]]),
    ],
)
def test_the_modes(read, text, cells):
    assert_allclose(read(text).cells, cells)


def test_the_origin_turns_the_map_about_its_lower_left_corner(read):
    grid = read(YAML.replace("0.0]", f"{np.pi / 2}]"))
    lower_left, upper_left = (0.75, 2.25), (0.25, 2.25)
    assert_allclose(grid.clearance([lower_left, upper_left]), [0.25, 0])


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (YAML.replace("\n", "\r\n"), "utf-8-sig"),
        (YAML, "utf-16"),
        (YAML, "utf-16-be"),
        ("# Büro\n" + YAML, "cp1252"),
        ("%YAML:1.0\n---\n" + YAML + "---\n", "utf-8"),
        (YAML.replace(": ", ":\t").replace("0.5", "5e-1"), "utf-8"),
        ("Image: .\\map.pgm\nresolution: '0.5'\norigin:\n- 1\n- 2\n- 0\nsaved_by: {a: b}", "utf-8"),
    ],
)
def test_the_yaml_reads_the_same_however_it_was_saved(read, text, encoding):
    grid = read(text, encoding)
    assert (grid.resolution, grid.origin) == (0.5, (1, 2, 0))
    assert_allclose(grid.cells, CELLS)


@pytest.mark.parametrize("kind", ["L", "LA", "P", "RGB", "RGBA", "16 bits", "16-bit PGM", "text PGM"])
def test_the_image_reads_the_same_however_it_was_saved(read, tmp_path, kind):
    file, deep = tmp_path / "map.pgm", PIXELS.astype(np.uint16) * 257
    if kind == "text PGM":
        file.write_text("P2\r\n3 2\r\n1020\r\n" + " ".join(str(4 * int(x)) for x in PIXELS.flat))
    elif kind == "16-bit PGM":
        file.write_bytes(b"P5 3 2 65535\n" + deep.astype(">u2").tobytes())
    else:
        (Image.fromarray(deep) if kind == "16 bits" else Image.fromarray(PIXELS).convert(kind)).save(file, "PNG")
    assert_allclose(read().cells, CELLS)


def test_transparent_pixels_are_unknown(read, tmp_path):
    Image.fromarray(PIXELS).save(tmp_path / "map.pgm", "PNG", transparency=254)
    assert_allclose(read().cells, [[0, NAN, 1], [1, NAN, NAN]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "one set of lines"),
        ("image: map.pgm", "lacks resolution, origin"),
        (YAML.replace("]", ""), "not valid YAML at line 4"),
        (YAML.replace("0.5", "0,5"), "resolution is '0,5'"),
        (YAML.replace("1.0", "1,5"), "origin is"),
        (YAML.replace("0.65", "65"), "must rise from 0 to 1"),
        (YAML.replace("negate: 0", "negate: 2"), "negate is '2'"),
        (YAML.replace("free_thresh", "free_threshold"), "line 6 .* Did you mean free_thresh"),
        (YAML + "resolution: 1", "line 7 gives resolution a second value"),
        (YAML + "mode: binary", "trinary, scale, raw"),
        (YAML.replace("map.pgm", "/elsewhere/map.pgm"), "not there. Write `image: map.pgm`"),
        (YAML.replace("map.pgm", "map.yaml"), "is no image"),
    ],
)
def test_a_fault_in_the_yaml_is_named(read, text, message):
    with pytest.raises(tr.ModelError, match=f"Cannot read the map .*map.yaml: .*{message}"):
        read(text)


def test_a_wrong_file_is_named(read, tmp_path):
    with pytest.raises(tr.ModelError, match="Give the YAML file"):
        read_map(tmp_path / "map.pgm")
    with pytest.raises(tr.ModelError, match="absent.yaml: No such file"):
        read_map(tmp_path / "absent.yaml")
    (tmp_path / "map.pgm").write_bytes(b"P5 3 2 255\n\0")
    with pytest.raises(tr.ModelError, match="damaged"):
        read()
