"""The table holds 15 L/mm and 30,000 L, as much as the tank of R 80 Annex 4, which swells by 150 L at 7 bar."""

import json

import pytest
from click.testing import CliRunner
from pytest import approx

from ullage.cli import main

OIL = "--product refined --density 845kg/m3 --temperature 15C "
LPG = "--product lpg --density 520kg/m3 --temperature 15C "
SHELL = "--table-temperature 15C --shell-expansion 1e-5/K --shell-temperature "
DIP = "--level 1000mm "


@pytest.fixture
def gauge(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "table.csv").write_text("level (mm),volume (L)\n0,0\n2000,30000\n")
    (tmp_path / "bare.csv").write_text("level,volume (L)\n0,0\n2000,30000\n")
    (tmp_path / "log.csv").write_text("level (mm),pressure (bar)\n1000,7\n")
    return lambda options, table="table.csv": CliRunner().invoke(main, ["gauge", table, *options.split()])


def values(outcome):
    return {name: each["value"] for name, each in json.loads(outcome.stdout)["values"].items()}


def warnings(outcome):
    return {c["id"]: c["message"] for c in json.loads(outcome.stdout)["checks"] if c["verdict"] == "warning"}


@pytest.mark.parametrize(
    ("options", "name", "expected"),
    [
        ("--level 2000mm", "gross_observed_volume", 30150),
        (DIP, "gross_observed_volume", 15075),
        (DIP + "--total-capacity 37500L", "gross_observed_volume", 15060),
        (DIP + "--water-level 200mm", "gross_observed_volume", 12060),
        (DIP + SHELL + "65C", "shell_factor", 1.001 * 1.005),
        (DIP + OIL, "mass", 15075 * 0.845),
        ("--level 1500mm " + LPG, "vapour_space", 7537.5),
        ("--level 2000mm --closing 1000mm --closing-swelling 50L", "change_gross_observed_volume", 15025 - 30150),
    ],
)
def test_each_litre_takes_its_share_of_the_swelling(gauge, options, name, expected):
    assert values(gauge(f"--json --swelling 150L {options}"))[name] == approx(expected)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--swelling -1L", "0 to 2 %"),
        ("--swelling 150m3", "0 to 2 %"),
        ("--swelling 1L --closing 1mm --closing-swelling 601L", "--closing-swelling '601L'"),
        ("--swelling 1L --total-capacity 30L", "cannot hold less"),
        (OIL + "--swelling 1L --pressure 7bar --closing 1mm --closing-pressure 1bar", "needs --closing-swelling"),
        (OIL + "--roof-floats 100mm --roof-weight 13t", "more liquid than the tank holds"),
    ],
)
def test_refusals(gauge, options, words):
    outcome = gauge(DIP + options)
    assert outcome.exit_code == 2
    assert words in outcome.output


def test_one_swelling_for_a_log_of_pressures_is_warned_of(gauge, tmp_path):
    assert "swelling" in warnings(gauge(OIL + "--json --swelling 150L --log log.csv --out out.csv"))
    assert "15075" in (tmp_path / "out.csv").read_text()


@pytest.mark.parametrize(
    ("options", "likely", "slips"),
    [
        ("--table-temperature 15C --shell-temperature 20C --shell-expansion", "11e-6/K", ["11e-9/K"]),
        ("--material mild-steel --shell-temperature 20C --table-temperature", "15C", ["288C"]),
        (SHELL.strip(), "180C", ["293C"]),
        (OIL + SHELL.strip(), "40C", ["-150C"]),
        (OIL + "--roof-floats 300mm --roof-weight", "1t", ["1kg", "10t"]),
        (OIL + "--roof-weight 1t --roof-floats", "0.3m", ["0.3mm"]),
        ("--reference-height", "2.2m", ["2.2mm", "2200m"]),
        ("--level-uncertainty", "2mm", ["2m", "0.002mm"]),
        ("--swelling", "150L", ["150mL"]),
        (LPG + "--total-capacity", "33000L", ["33000m3"]),
        (LPG + "--vapour-pressure", "5bar", ["5kPa"]),
        ("--product other --temperature 20C --expansion", "1e-3/K", ["1e-6/K"]),
    ],
)
def test_a_figure_of_an_unlikely_size_is_named(gauge, options, likely, slips):
    assert not warnings(gauge(f"--json {DIP} {options} {likely}"))
    for slip in slips:
        assert options.split()[-1] in warnings(gauge(f"--json {DIP} {options} {slip}"))["plausibility"]


def test_a_table_read_in_the_wrong_unit_is_warned_of(gauge):
    assert "2000 m" in warnings(gauge("--json --level 1m --level-unit m", "bare.csv"))["plausibility"]


def test_the_answer_and_its_warnings_come_after_the_working(gauge):
    text = " ".join(gauge(DIP + OIL + "--swelling 150mL").stdout.split())
    parts = ("Table: Entered", "Read 2 points", "Volume by the table", "Check each figure", "give --total-capacity")
    places = [text.index(part) for part in parts]
    assert places == sorted(places)
    assert text.count("Read 2 points") == 1


@pytest.mark.parametrize("source", ["--temperature 20C", "--log warm.csv --out out.csv"])
def test_correct_doubts_an_option_for_a_log_as_for_one_reading(tmp_path, monkeypatch, source):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "warm.csv").write_text("temperature (C)\n20\n")
    outcome = CliRunner().invoke(main, f"correct --json --product other --expansion 1e-6/K {source}")
    assert "--expansion" in warnings(outcome)["plausibility"]
