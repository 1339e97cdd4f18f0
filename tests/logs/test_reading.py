import math
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import trundle as tr
from trundle.cli import main
from trundle.logs import limits
from trundle.logs.counters import counter_kind

CLEAN = "time,x,yaw\n0,1.5,0\n0.5,-2,0.25\n1.25,1234.5,1\n"
BODY = CLEAN.partition("\n")[2]
FORMS = {
    "clean": CLEAN,
    **{x: CLEAN.encode(x) for x in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{f"separator {x!r}": CLEAN.replace(",", x) for x in ("\t", ";", "|", "  ", " , ")},
    **{f"line end {x!r}": CLEAN.replace("\n", x) for x in ("\r\n", "\r", ",\n", "\n\n,,\n", "\n# a, 1\n")},
    **{f"title {x!r}": x + CLEAN for x in ("Run 3\n", "Rate,100,\n", "2024,,\n", "sep=,\n", "# ", "%")},
    "code page": f"Essai à 20°\n{CLEAN}".encode("cp1252"),
    "decimal comma": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal comma": 'time,x,yaw\n"0","1,5","0"\n"0,5",-2,"0,25"\n"1,25","1.234,5",1',
    "case": CLEAN.upper(),
    "units": "Time (ms),x_mm,yaw [rad]\n0,1500,0\n500,-2000,.25\n1250,1.2345E6,1\n",
    "row of units": "t,x,yaw\nms,cm,rad\n0,150,0\n500,-200,.25\n1250,123450,1\n",
    "units twice": "t [ms],x [cm],yaw\nms,-,rad\n0,150,0\n500,-200,.25\n1250,123450,1\n",
    "text": 'mode,time,x,yaw\nidle,0,1.5,0\n"a,\nb",0.5,-2,0.25\n,1.25,1234.5,1\n',
    "iso": "when,x,yaw\n2024-02-29T23:59:59.5Z,1.5,0\n2024-03-01T01:00:00+01:00,-2,.25\n"
    "2024-03-01 00:00:00.75Z,1234.5,1\n",
    "midnight": "time,x,yaw\n23:59:59.5,1.5,0\n00:00:00,-2,.25\n00:00:00.75,1234.5,1\n",
}


@pytest.fixture
def read(tmp_path):
    def read(text, *columns, **options):
        (tmp_path / "log.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return tr.read_log(tmp_path / "log.csv", *columns, **options)

    return read


@pytest.mark.parametrize("form", FORMS)
def test_an_ordinary_file_reads_like_a_clean_one(read, form):
    assert_allclose(list(read(FORMS[form]).values()), [[0, 0.5, 1.25], [1.5, -2, 1234.5], [0, 0.25, 1]], rtol=1e-15)


def test_columns_are_named_skipped_and_renamed(read):
    log = read(f"Run 3\n\n{BODY}", ["time", "-", "Turn [deg]"])
    assert (list(log), log.unit("turn"), log.line(1)) == (["time", "Turn"], "rad", 4)
    assert log["TURN"][2] == math.radians(1)
    assert read(CLEAN, {"left": "X"})["left"][0] == 1.5


@pytest.mark.parametrize("digits", [0, 3, 6, 9])
def test_epoch_times_lose_no_digits(read, digits):
    stamps = ["1700000000123456789", "1700000000133456790"]
    text = "".join(f"{x[: 10 + digits]}.{x[10 + digits :]}".rstrip(".") + ",1\n" for x in stamps)
    assert read(text, "time,x").time[1] == pytest.approx(0.010000001, rel=1e-14, abs=0)


def test_gaps_repeated_times_and_wrapped_headings(read):
    log = read("time,heading [°]\n0,170\n1,\n1,-170\n3,N/A\n4,-100\n")
    assert_allclose(np.degrees(log["heading"]), [170, np.nan, 190, np.nan, 260])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BODY, "line 1.*columns="),
        (CLEAN + "1,0,0\n", "line 5: the time goes back"),
        (CLEAN + "#DIV/0!,0,0\n", "line 5, column time"),
        (CLEAN + ",0,0\n", "line 5.*no time"),
        (CLEAN + "2,1_0,0\n", "line 5, column x: '1_0' is not a number"),
        (CLEAN + "2,1,5,0\n", "line 5: it has 4 cells"),
        (CLEAN + "2,1\n3,1,1\n", "line 5: it has 2 cells"),
        (CLEAN + '2,"1,0\n3,1,1\n', "line 5: a quoted cell"),
        (CLEAN.replace("0,1.5", "O,1.5"), "line 2, column time"),
        ("time;x\n0;1,234\n1;2,500\n", "line 2.*decimal="),
        ("time,x,x\n0,1,2\n", "two columns"),
        ("time,yaw\n0,179\n1,-179\n", "line 3.*degrees"),
        ("time,x\n5000000,1\n5020000,1\n", "line 2.*unit"),
        ("time,x\n01/02/2024 23:59:59,1\n02/02/2024 00:00:00,1\n", "line 3.*month"),
        ("", "no rows"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_line(read, text, message):
    with pytest.raises(tr.TrundleError, match=message):
        read(text)


def test_what_is_left_out_or_unconverted_is_told(read):
    with pytest.warns(UserWarning, match="line 5.*cut short"):
        assert len(read(CLEAN + "2,1").time) == 3
    with pytest.warns(UserWarning, match="furlong"):
        assert read("time,x [furlong]\n0,2\n")["x"] == 2


def test_counters(read):
    ticks = np.random.default_rng(0).integers(15, 25, 200)
    total = ticks.cumsum()
    kinds = {"a": "per-row", "b": "cumulative", "c": 1024}
    columns = [ticks, total + 77, (total + 512) % 1024 - 512]
    text = "a,b,c\n" + "".join(f"{a},{b},{c}\n" for a, b, c in zip(*columns, strict=True))
    log = read(text, counters=kinds, time=0.1)
    assert_array_equal([log[x] for x in kinds], [total - total[0]] * 3)
    assert [counter_kind(x) for x in [*columns, np.full(50, 20.0), total % 1000]] == [*kinds.values(), None, None]
    with pytest.raises(tr.TrundleError, match="roll over. Give 1024"):
        read(text, counters={"c": "cumulative"}, time=0.1)


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_CELLS", "MOST_COLUMNS", "LONGEST_LINE"])
def test_limits(read, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(tr.TrundleError, match=r"limit|may have 2|under 2"):
        read(CLEAN)


def damaged(rng):
    text = list(FORMS.values())[rng.integers(len(FORMS))]
    data = bytearray(text if isinstance(text, bytes) else text.encode())
    pieces = [*(bytes([x]) for x in b"\0\xff\n\r\",;\t -.e9:#[]()'"), b"", b"1e999", b"inf", b"9" * 400, b"[km99]"]
    for _ in range(rng.integers(1, 6)):
        at = rng.integers(len(data) + 1)
        data[at : at + rng.choice([0, 1, 1, 8])] = pieces[rng.integers(len(pieces))]
    return bytes(data)


def test_a_damaged_file_gives_a_log_or_our_error(read):
    rng, refused = np.random.default_rng(1), 0
    warnings.simplefilter("ignore", UserWarning)
    for _ in range(300):
        try:
            log = read(damaged(rng))
            assert {x.shape for x in log.values()} == {log.time.shape}
        except tr.TrundleError:
            refused += 1
    assert 0 < refused < 300


def test_a_log_drives_a_run_whose_result_reads_back(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "model.py").write_text("import trundle as tr\ndiagram = tr.blocks.DCMotor()\n")
    (tmp_path / "in.csv").write_text("t [ms];Supply [mV]\n0;0\n5;\n10;2000\n")
    command = "run model.py --input in.csv --columns voltage=supply --engine python --out out.csv"
    assert not main(command.split())
    log = tr.read_log("out.csv")
    assert (log.time[-1], log.unit("voltage")) == (0.01, "V")
    assert_allclose(log["voltage"], 200 * log.time)
    assert_array_equal(np.transpose(list(log.values())), np.loadtxt("out.csv", delimiter=",", skiprows=1))
