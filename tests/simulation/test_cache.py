"""Compiling, and keeping what was compiled."""

import os
import subprocess
import sys

import pytest

import trundle as tr
from trundle import blocks
from trundle.simulation.native import cache, cross

SOURCE = '#include "trundle.h"\nTR_API int answer(void) { return 42; }\n'
ASK = f"from trundle.simulation.native import cache; print(cache.load({SOURCE!r}).answer())"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("TRUNDLE_CACHE", str(tmp_path / "my cäche"))
    monkeypatch.delenv("TRUNDLE_CC", raising=False)
    monkeypatch.setattr(cache, "_loaded", {})
    return tmp_path / "my cäche"


def start(script, **environment):
    command = [sys.executable, "-W", "error", "-c", script]
    return subprocess.Popen(command, env=os.environ | environment, stdout=subprocess.PIPE, text=True)


def answer(process):
    return process.communicate(timeout=300)[0].strip()


def test_processes_at_once_leave_an_entry_that_needs_no_compiler(folder):
    assert [answer(process) for process in [start(ASK) for _ in range(3)]] == ["42"] * 3
    assert answer(start(ASK, TRUNDLE_CC="absent-compiler")) == "42"
    assert all(path.is_file() for path in folder.glob("*/*"))


def test_a_damaged_entry_is_built_again(folder):
    assert answer(start(ASK)) == "42"
    (library,) = folder.glob("*/*")
    library.write_bytes(library.read_bytes()[:1000])
    (library.parent / "left by a crash").mkdir()
    assert cache.load(SOURCE).answer() == 42
    assert [path.stat().st_size > 1000 for path in folder.glob(f"*/*{library.suffix}")] == [True]


def test_an_unusable_folder_does_not_stop_a_run(folder):
    folder.write_text("a file is in the way")
    assert cache.load(SOURCE).answer() == 42
    assert folder.read_text() == "a file is in the way"


def test_zig_serves_where_there_is_no_cc(folder, tmp_path):
    script = (
        "import trundle as tr; result = tr.simulate(tr.blocks.Lag(u=1), 1.0, solver='stiff');"
        "print(result.engine, round(1 - result['y'][-1], 5))"
    )
    assert answer(start(script, PATH=str(tmp_path))) == "native 0.36788"


def test_with_no_compiler_auto_warns_and_native_fails(folder, monkeypatch):
    monkeypatch.setenv("TRUNDLE_CC", "absent-compiler")
    with pytest.warns(UserWarning, match="Using the Python engine"):
        assert tr.simulate(blocks.Gain(2, u=3), 0.0)["y"][0] == 6
    with pytest.raises(tr.CompilerError, match="(?s)pip install ziglang.*absent-compiler"):
        tr.Simulator(blocks.Gain(), engine="native")


def test_a_command_that_does_not_parse_is_named(folder, monkeypatch):
    monkeypatch.setenv("TRUNDLE_CC", "cc '")
    with pytest.raises(tr.CompilerError, match="TRUNDLE_CC is not a command"):
        cache.load("int never_built;")


@pytest.mark.parametrize("fault", ["unusable", "damaged"])
def test_zigs_own_cache_does_not_stop_a_build(fault, tmp_path, monkeypatch):
    def built():
        cross.build("x86_64-linux", {tmp_path / "answer.c": "-O1"}, tmp_path / "answer.so")
        return (tmp_path / "answer.so").read_bytes()

    (tmp_path / "answer.c").write_text(SOURCE)
    monkeypatch.setenv("ZIG_GLOBAL_CACHE_DIR", str(tmp_path / "zig"))
    whole, objects = built(), list((tmp_path / "zig").rglob("*.o"))
    assert objects
    for path in objects:
        path.write_bytes(b"lost")
    if fault == "unusable":
        monkeypatch.setenv("ZIG_GLOBAL_CACHE_DIR", str(objects[0]))
    assert built() == whole
