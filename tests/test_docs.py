"""The manual holds together: its links, its TOML, its generated reference and its example of a procedure."""

import re
import runpy
import sys
import tomllib
from types import ModuleType

import pytest
from click.testing import CliRunner

import ullage
from manual import PAGES, ROOT, anchors, blocks, links, name_of
from ullage.cli import main
from ullage.procedures import MODULES


def test_links_and_anchors_resolve():
    broken = [
        f"{name_of(page)}: {target.name}#{anchor}"
        for page in PAGES
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken, "\n".join(broken)


def test_every_page_and_image_is_reached_from_the_readme():
    reached, waiting = set(), [ROOT / "README.md"]
    while waiting:
        if (page := waiting.pop()) not in reached:
            reached.add(page)
            waiting += [target for target, _ in links(page)] if page in PAGES else []
    assert {*PAGES, *(ROOT / "docs/images").iterdir()} - reached == set()


def test_toml_blocks_parse():
    texts = [block.text for page in PAGES for block in blocks(page) if block.language == "toml"]
    assert len(texts) > 5
    assert all(isinstance(tomllib.loads(text), dict) for text in texts)


def test_the_reference_is_current():
    folder = ROOT / "docs/reference"
    fresh = runpy.run_path(str(folder / "generate.py"))["pages"]()
    kept = {page.name: page.read_text("utf-8") for page in folder.glob("*.md")}
    assert [name for name in fresh | kept if fresh.get(name) != kept.get(name)] == [], "Run `make reference`."


def test_the_architecture_page_names_every_part():
    layout = (ROOT / "docs/architecture.md").read_text("utf-8").partition("## Decisions")[0]
    parts = {path.stem for path in (ROOT / "src/ullage").iterdir() if not path.name.startswith(("_", ".", "py."))}
    assert parts - set(re.findall(r"`(\w+)/?`", layout)) == set()


MEASURE = """
number = "M-1"
issuer = "A simulated laboratory"
date = 2026-01-12
[instrument]
id = "TM-20"
kind = "measure"
volume = { value = "20.01 L", U = "0.004 L", k = 2 }
use = "deliver"
reference_temperature = "15 °C"
cubic_expansion = "50e-6 /K"
"""


def test_the_example_procedure_takes_a_measure_and_gives_a_meter(tmp_path, monkeypatch):
    shown = dict(blocks(ROOT / "docs/architecture.md"))
    module = ModuleType("ullage.procedures.laboratory.filling")
    monkeypatch.setitem(sys.modules, module.__name__, module)
    monkeypatch.setitem(MODULES, "filling", "laboratory.filling")
    exec(shown["python"], vars(module))
    monkeypatch.chdir(tmp_path)
    for name, text in (("job.toml", shown["toml"]), ("fills.csv", shown["csv"]), ("measure.toml", MEASURE)):
        (tmp_path / name).write_text(text, "utf-8")
    assert CliRunner().invoke(main, ["register", "enter", "measure.toml", "--register", "lab.db"]).exit_code == 0

    factor = ullage.run("job.toml", register="lab.db").to_dict()["values"]["meter_factor"]
    assert factor["value"] == pytest.approx(20.01 * (1 + 50e-6 * 10) * (1 / 20.02 + 1 / 20.04) / 2, rel=1e-12)
    inherited = [term["component"] for term in factor["budget"] if term["origin"].startswith("[M-1]")]
    assert inherited == [pytest.approx(factor["value"] * 0.002 / 20.01)]
    recall = CliRunner().invoke(main, ["register", "recall", "TM-20", "--register", "lab.db"])
    assert "FM-1" in recall.output
    given = CliRunner().invoke(main, ["register", "show", "FM-1", "--register", "lab.db"])
    assert (given.exit_code, "Meter factor" in given.output) == (0, True)


def test_the_chain_script_has_help(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", ["run.py", "--help"])
    with pytest.raises(SystemExit, match="0"):
        runpy.run_path(str(ROOT / "examples/chain/run.py"), run_name="__main__")
    assert "out/chain" in capsys.readouterr().out
    assert list(tmp_path.iterdir()) == []
