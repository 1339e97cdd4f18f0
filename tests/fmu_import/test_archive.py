"""The file: what is unpacked, what is refused, and what is left behind."""

import gc
import re
import tempfile
import zipfile
from pathlib import Path

import pytest
import third_party

import trundle as tr
from trundle.fmu_import import archive, package

XML = "modelDescription.xml"


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    return lambda: list(tmp_path.glob("trundle-fmu-*"))


@pytest.mark.parametrize("name", ["../x", "a/../../x", "..\\x", "/x", "C:\\x", "a/.. /x"])
def test_a_path_that_leaves_the_folder_is_refused_before_anything_is_written(name, zipped, tmp_path):
    with pytest.raises(tr.ModelError, match="leaves its folder"):
        archive.unpack(zipped({"fine": "", name: ""}), tmp_path / "in" / "side")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("limit", "words"), [("MOST_BYTES", "12 bytes"), ("MOST_FILES", "3 files")])
def test_the_limits_hold(limit, words, zipped, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, limit, 2)
    with pytest.raises(tr.ModelError, match=f"{words}.*at most 2"):
        archive.unpack(zipped(dict.fromkeys("abc", "four")), tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_link_becomes_a_plain_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as file:
        entry = zipfile.ZipInfo("link")
        entry.external_attr = 0o120777 << 16
        file.writestr(entry, "..")
    assert (archive.unpack(tmp_path / "a.zip", tmp_path / "out") / "link").read_text() == ".."


@pytest.mark.parametrize("rename", [lambda x: x.replace("/", "\\"), "Tank/{}".format, "./{}".format])
def test_an_fmu_that_was_zipped_again_by_hand_runs(rename, tank_files, zipped):
    files = {rename(name): content for name, content in tank_files.items()} | {"__MACOSX/._x": ""}
    assert tr.simulate(tr.import_fmu(zipped(files)), 0)["direct"] == 10


@pytest.mark.parametrize(
    ("declared", "encoding"),
    [("UTF-8", "utf-8-sig"), ("UTF-8", "utf-16"), ("UTF-16", "utf-16"), ("UTF-16", "utf-8"), ("ISO-8859-1", "latin-1")],
)
def test_a_description_reads_the_same_however_it_was_saved(declared, encoding, tank_files, zipped):
    text = tank_files[XML].decode().replace("UTF-8", declared).replace("\n", "\r\n")
    block = tr.import_fmu(zipped(tank_files | {XML: text.encode(encoding)}))
    assert block._declared["inflow"].doc == "Höhe des Zuflusses"


def test_a_code_page_that_is_not_declared_is_warned_of(tank_files, zipped):
    with pytest.warns(UserWarning, match="Windows-1252"):
        block = tr.import_fmu(zipped(tank_files | {XML: tank_files[XML].decode().encode("latin-1")}))
    assert block._declared["inflow"].doc == "Höhe des Zuflusses"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('guid="tank"', 'guid="tank" madeUp="1"'),
        ('<Unit name="m"/>', '<Unit name="s"/>'),
        ('causality="parameter" variability="fixed"', 'causality="parameter"'),
        ('start="10"', 'start="10" declaredType="Missing"'),
        ('dependencies="1 2"', 'dependencies="1  2"'),
    ],
)
def test_small_faults_in_a_description_are_warned_of(old, new, edited):
    with pytest.warns(UserWarning, match="breaks the standard"):
        block = tr.import_fmu(edited(old, new), tau=0.5)
    assert tr.simulate(block, 0.5)["level"][-1] == pytest.approx(6.3212056)


def test_what_cannot_run_is_refused_by_its_cause(tank_sources, zipped, edited, tmp_path, scratch, monkeypatch):
    monkeypatch.setenv("TRUNDLE_CC", "cc")  # Or zig would have its turn too, which takes seconds.
    (tmp_path / "text.fmu").write_text("hello")
    cases = {
        "Cannot read": tmp_path / "missing.fmu",
        "not a zip": tmp_path / "text.fmu",
        "has no modelDescription.xml": zipped({"a.txt": ""}),
        "is not XML": zipped({XML: "<fmi"}),
        "is of FMI 1.0": edited('fmiVersion="2.0"', 'fmiVersion="1.0"'),
        "is a path": edited('modelIdentifier="tank"', 'modelIdentifier="../tank"'),
        "no sources. It has binaries for win32": zipped({XML: tank_sources[XML], "binaries/win32/tank.dll": ""}),
        "sources do not compile": zipped(tank_sources | {"sources/tank.c": "nonsense"}),
    }
    for words, path in cases.items():
        with pytest.raises(tr.TrundleError, match=words):
            tr.import_fmu(path)
    gc.collect()
    assert scratch() == []


def test_a_binary_that_does_not_load_leaves_the_working_folder_alone(tank_files, zipped):
    here = Path.cwd()
    with pytest.raises(tr.ModelError, match="Cannot load the binary"):
        tr.simulate(tr.import_fmu(zipped({x: "junk" if "binaries" in x else y for x, y in tank_files.items()})), 1)
    assert Path.cwd() == here


def test_an_fmu_for_windows_alone_is_refused():
    with pytest.raises(tr.ModelError, match="binaries for win64"):
        tr.import_fmu(third_party.fmu("CoupledClutches_CS_win64"))


@pytest.mark.parametrize("name", ["fmi2/Dahlquist", "fmi3/Dahlquist"])
def test_the_sources_of_other_tools_are_compiled(name, zipped):
    with zipfile.ZipFile(third_party.fmu(name)) as file:
        path = zipped({x: file.read(x) for x in file.namelist() if not re.match("binaries|.*/$", x)})
    assert tr.simulate(tr.import_fmu(path, "me"), 1, rtol=1e-9)["x"][-1] == pytest.approx(0.36787944)


def test_no_folder_is_left_after_a_failure(edited, scratch):
    block = tr.import_fmu(edited('"Tank"', '"Leaky"'), fail_at=0.3)
    with pytest.raises(tr.SimulationError):
        tr.simulate(block, 1)
    assert len(scratch()) == 1
    del block
    gc.collect()
    assert scratch() == []


def test_many_runs_unpack_once_and_free_their_instances(edited, monkeypatch):
    unpacked = []
    monkeypatch.setattr(package, "unpack", lambda *x: unpacked.append(x) or archive.unpack(*x))
    path = edited('"Tank"', '"Busy"')
    simulator = tr.Simulator(tr.import_fmu(path))
    assert {simulator.run(0.25, 0.25)["alive"][-1] for _ in range(2000)} == {1}
    assert tr.simulate(tr.import_fmu(path), 0)["alive"] == 2
    assert tr.simulate(tr.import_fmu(path, "me"), 0)["alive"] == 1  # Each kind has its own copy of the binary.
    assert len(unpacked) == 1
