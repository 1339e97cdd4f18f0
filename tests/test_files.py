"""Outputs are written whole or not at all, wherever a user points."""

import errno
import sys

import pytest

import trundle as tr
from trundle._files import replacing, write_csv, write_text


def test_a_full_disk_leaves_the_old_file(tmp_path):
    def write():
        with replacing(path) as draft:
            draft.write_text("half")
            raise OSError(errno.ENOSPC, "No space left on device")

    path = write_text(tmp_path / "a.txt", "old")
    with pytest.raises(tr.TrundleError, match=r"Cannot write .*No space left"):
        write()
    assert [x.read_text() for x in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("path", [None, "a\0b", "a" * 300, ""])
def test_a_path_that_cannot_be_written_is_refused(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(tr.TrundleError):
        write_text(path, "text")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has other homes and permissions")
def test_a_tilde_may_begin_a_name_and_a_private_file_stays_private(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_text("~$draft.csv", "x\n1\n").chmod(0o600)
    write_text("~$draft.csv", "time,x\n0,1\n1,2\n")
    assert (tmp_path / "~$draft.csv").stat().st_mode & 0o777 == 0o600
    assert tr.read_log("~$draft.csv")["x"].tolist() == [1, 2]


def test_headings_stay_text(tmp_path):
    write_csv(tmp_path / "a.csv", ["=1+1", 'a,"b"\n', "é\udc80"], [])
    assert (tmp_path / "a.csv").read_text(encoding="utf-8") == '\'=1+1,"a,""b""\n",é?\n'
