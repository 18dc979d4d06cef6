import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

from jobs import EXAMPLES
from ullage.cli import COMMANDS, main


def ullage(*words):
    return CliRunner().invoke(main, words)


@pytest.fixture
def example(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES / "tank-liquid", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "job.toml"


def edit(path, old, new):
    path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")


def test_from_job_to_gauging_and_bad_input_leaves_the_output(example):
    done = ullage("run", "job.toml", "--out", "out", "--json")
    assert done.exit_code == 0
    assert json.loads(done.stdout) == json.loads(Path("out/result.json").read_bytes())
    gauged = json.loads(ullage("gauge", "out/table.csv", "--level", "148.8 cm", "--json").stdout)
    assert gauged["values"]["volume"]["value"] == pytest.approx(27_485, abs=1)
    assert gauged["values"]["volume"]["U"] > 27_485 * 0.0005
    beyond = ullage("gauge", "out/table.csv", "--level", "2894 mm")
    assert beyond.exit_code == 2 and "2893" in beyond.stderr

    before = {path.name: path.read_bytes() for path in Path("out").iterdir()}
    edit(Path("field-sheet.csv"), ",353,", ",x,")
    refused = ullage("run", "job.toml", "--out", "out", "--json")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert {path.name: path.read_bytes() for path in Path("out").iterdir()} == before


def test_the_table_of_a_failed_job_says_so_when_gauged(example):
    edit(example, "factor_end = 0.9992", "factor_end = 1.0002")
    assert ullage("run", "job.toml", "--out", "out").exit_code == 1
    gauged = ullage("gauge", "out/table.csv", "--level", "1 m")
    assert gauged.exit_code == 1 and "FAILED" in gauged.stdout


def test_new_overwrites_nothing(example):
    before = example.read_bytes()
    assert ullage("new", "tank-liquid").exit_code == 2
    assert example.read_bytes() == before
    assert ullage("new", "tank-liquid", "next").exit_code == 0
    assert sorted(path.name for path in Path("next").iterdir()) == ["field-sheet.csv", "job.schema.json", "job.toml"]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_an_example_and_is_documented(command):
    assert f"ullage {command}" in ullage(command, "--help").stdout.partition("Example")[2]
    assert f"ullage {command}" in (EXAMPLES.parent / "README.md").read_text("utf-8")


@pytest.mark.parametrize(
    "kind", ["tank-table", "corrections", "gauging", "laboratory", "tankers", "delivery", "register"]
)
def test_acceptance_cases(shared, kind):
    runner, command = shared / "acceptance" / "run", f"'{sys.executable}' -m ullage"
    done = subprocess.run(
        [sys.executable, runner, "--command", command, runner.parent / kind], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stdout
