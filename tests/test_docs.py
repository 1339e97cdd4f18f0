import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

pytestmark = pytest.mark.usefixtures("unoptimized")


def _code(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.mark.parametrize("page", [page for page in PAGES if _code(page)], ids=lambda page: page.name)
def test_the_code_on_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in _code(page):
        exec(compile(block, page.name, "exec"), namespace)
    assert "tr" in namespace


@pytest.mark.parametrize("example", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.name)
def test_an_example_runs_and_says_what_it_found(example, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(example), run_name="__main__")
    assert re.search(r"\d", capsys.readouterr().out)


def test_the_robot_wired_by_hand_is_the_one_from_its_layout():
    import trundle as tr

    models = [runpy.run_path(str(ROOT / "examples" / name)) for name in ("wired_by_hand.py", "from_a_layout.py")]
    by_hand, from_layout = (tr.simulate(x["diagram"], x["stop"], inputs=x["inputs"], rtol=1e-9) for x in models)
    for signal in ("body.x", "body.y", "body.yaw"):
        assert by_hand[signal] == pytest.approx(from_layout[signal], abs=1e-6)


def test_links_lead_to_files_and_the_readme_lists_every_page():
    links = {page: re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8")) for page in PAGES}
    assert [(page.name, x) for page in PAGES for x in links[page] if not (page.parent / x).exists()] == []
    assert {ROOT / x for x in links[PAGES[0]]} >= set(PAGES[1:])


def test_the_block_reference_is_up_to_date():
    maker = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert maker["PAGE"].read_text(encoding="utf-8") == maker["reference"](), "Run python docs/make_reference.py"
