"""The table holds 2 L/mm, and each degree of pitch takes off a fortieth of that."""

import csv
import json

import pytest
from click.testing import CliRunner

from ullage.cli import main

TILT = "--tilt-table tilt.csv --roll 0deg "


@pytest.fixture
def gauge(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "table.csv").write_text("level (mm),volume (L)\n0,0\n1000,2000\n")
    rows = "0,0,0,0\n1000,0,0,0\n0,2,0,0\n1000,2,0,-100\n"
    (tmp_path / "tilt.csv").write_text(f"level (mm),pitch (deg),roll (deg),correction (L)\n{rows}")
    return lambda options: CliRunner().invoke(main, ["gauge", "table.csv", "--json", *options.split()])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ("--level 400mm", {"upright_volume": 800, "tilt_correction": -20, "volume": 780}),
        ("--volume 780L", {"level": 400, "volume": 780}),
        ("--ullage 700mm --reference-height 1100mm", {"volume": 780}),
        ("--level 400mm --water-level 100mm", {"free_water": 195, "gross_observed_volume": 585}),
        ("--level 400mm --closing 100mm --closing-pitch 2deg", {"change": 190 - 780}),
    ],
)
def test_every_volume_is_corrected(gauge, options, expected):
    values = json.loads(gauge(f"{TILT} --pitch 1deg {options}").stdout)["values"]
    assert {name: values[name]["value"] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--level 1mm --pitch 1deg", "--pitch needs --tilt-table"),
        (TILT + "--level 1mm", "--tilt-table needs --pitch"),
        (TILT + "--level 1mm --pitch 3deg", "outside the range of the tilt table"),
        (TILT + "--volume 1990L --pitch 1deg", "at this tilt"),
        (TILT + "--level 1mm --pitch 1deg --trim 1", "Give one of them"),
    ],
)
def test_refusals(gauge, options, words):
    outcome = gauge(options)
    assert outcome.exit_code == 2
    assert words in outcome.stderr


def test_a_log_marks_the_row_that_is_outside_the_grid(gauge, tmp_path):
    (tmp_path / "log.csv").write_text("level (mm),pitch (deg),roll (deg)\n400,1,0\n400,3,0\n400,2,0\n")
    assert gauge("--tilt-table tilt.csv --log log.csv --out out.csv").exit_code == 1
    rows = csv.DictReader((tmp_path / "out.csv").read_text(encoding="utf-8-sig").splitlines())
    assert [float(row["volume (L)"] or "nan") for row in rows] == pytest.approx([780, float("nan"), 760], nan_ok=True)
