import sys

import pytest

import trundle as tr

SOURCE = 'import trundle as tr\n\n# Größe\nd = tr.Diagram("Prüfstand")\n'


@pytest.fixture
def load(tmp_path):
    def load(source, name=None, encoding="utf-8", newline="\n"):
        (tmp_path / "my model.py").write_text(source, encoding, newline=newline)
        return tr.load_model(tmp_path / "my model.py", name)

    return load


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_however_it_was_saved(load, encoding, newline):
    assert load(SOURCE, encoding=encoding, newline=newline).name == "Prüfstand"


def test_a_code_page_must_be_declared(load):
    assert load(f"# coding: cp1252\n{SOURCE}", encoding="cp1252").name == "Prüfstand"
    with pytest.raises(tr.ModelError, match=r"my model.py, line \d.*saved as UTF-8"):
        load(SOURCE, encoding="cp1252")


@pytest.mark.parametrize(
    ("more", "name", "expected"),
    [
        ("outer = tr.Diagram('outer')\nouter.add('inner', d)", None, "outer"),
        ("diagram = tr.Diagram('chosen')", None, "chosen"),
        ("def diagram():\n    return tr.Diagram('made')", None, "made"),
        ("e = tr.Diagram('second')", "e", "second"),
        ("same = d", None, "Prüfstand"),
        ("if __name__ == '__main__':\n    raise SystemExit", None, "Prüfstand"),
    ],
)
def test_which_diagram_is_taken(load, more, name, expected):
    assert load(SOURCE + more, name).name == expected


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        ("", None, "makes no diagram"),
        (SOURCE + "e = tr.Diagram()", None, "has d, e. Say which"),
        (SOURCE, "dd", "no variable 'dd'. Did you mean d"),
        ("diagram = 3", None, "diagram is not a diagram, but 3"),
        ("def diagram(mass): pass", None, "diagram needs arguments"),
        (SOURCE + "d.add(", None, "my model.py, line 5"),
    ],
)
def test_a_file_with_no_clear_diagram_is_refused(load, source, name, message):
    with pytest.raises(tr.ModelError, match=message):
        load(source, name)


def test_neighbours_can_be_imported(load, tmp_path):
    (tmp_path / "rig_neighbour.py").write_text(SOURCE, "utf-8")
    assert load("def diagram():\n    from rig_neighbour import d\n    return d").name == "Prüfstand"
    del sys.modules["rig_neighbour"]
    assert str(tmp_path.resolve()) not in sys.path


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(tr.ModelError, match="no file .*absent.py"):
        tr.load_model(tmp_path / "absent.py")
