"""The uncertainty of a table's rows: closed forms for a prism of 2 L/mm, and coverage for a simulated cylinder."""

import numpy as np
import pytest
from pytest import approx

import ullage
from jobs import column, merged, run
from plain_jobs import TANKER_CALIBRATION
from ullage.documents.table_csv import table_csv

ADDED, ULLAGE = "added_volume (L)", "ullage (mm)"
PRISM = {ADDED: [5000, 100, 100, 100], ULLAGE: [300, 250, 200, 150]}
JOB = TANKER_CALIBRATION | {
    "conditions": {"standard_temperature": "20 °C", "tank_temperature": "20 °C"},
    "compartment": [{"id": "1", "readings": "a.csv"}],
    "table": {"resolution": "0.01 L"},
    "uncertainty": {
        "added_volume": {"u": "0.03 %"},
        "ullage": {"u": "1 mm", "per_row": True},
        "standard_temperature": {"u": "0 K"},
        "tank_temperature": {"u": "0 K"},
    },
}
VOLUMES = np.arange(5000, 5301, 20)
ALONG = np.arange(16) % 5 / 5
OF_DIPS = 2 * np.hypot(ALONG, 1 - ALONG)  # a row between two dips is a weighted mean of them
OF_PRISM = 2 * np.hypot(3e-4 * VOLUMES, OF_DIPS)


def calibrated(sheet, **changes):
    return run(merged(JOB, **changes), {"a.csv": sheet})


def test_a_prism_and_reading_it_back(tmp_path):
    result = calibrated(PRISM)
    assert column(result, "table", "uncertainty") == approx(OF_PRISM, abs=0.01)
    (tmp_path / "table.csv").write_bytes(table_csv(result, result.sheets["table"]))
    assert ullage.read_table(tmp_path / "table.csv").uncertainty(250) == approx(OF_PRISM[5], abs=0.01)


def test_an_error_of_so_many_litres_is_the_same_in_each_row():
    sheet = {"withdrawn_volume (L)": [0, 100, 100, 100], ULLAGE: [150, 200, 250, 300]}
    stated = {"added_volume": None, "withdrawn_volume": {"u": "0 L"}, "compartment.1.final_volume": {"u": "5 L"}}
    part = {"id": "1", "readings": "a.csv", "final_volume": "10 L"}
    result = calibrated(sheet, direction="emptying", compartment=[part], uncertainty=stated)
    assert column(result, "table", "uncertainty") == approx(2 * np.hypot(5, OF_DIPS), abs=0.01)


def test_a_waived_correction_is_added_whole():
    result = calibrated(PRISM, conditions={"standard_temperature": "10 °C", "tank_temperature": "10 °C"})
    assert column(result, "table", "uncertainty") == approx(OF_PRISM + VOLUMES * (69e-6 - 51e-6) * 10, abs=0.01)


def test_a_second_run_halves_the_variance_of_the_dips_only_where_it_has_its_own():
    sheet = {"run": [1, 1, 1, 1, 2], ADDED: [*PRISM[ADDED], 5300], ULLAGE: [*PRISM[ULLAGE], 150]}
    found = column(calibrated(sheet, uncertainty={"added_volume": {"u": "0 %"}}), "table", "uncertainty")
    share = 5000 / 5300 / 2
    assert [found[0], found[-1]] == approx([4 * np.sqrt(1 + 2 * share**2), 4 / 2**0.5], abs=0.01)


@pytest.mark.parametrize(
    "changes", [{"uncertainty": None}, {"uncertainty": {"ullage": None}}, {"tanker": {"material": "GRP"}}]
)
def test_a_budget_that_lacks_a_main_input_gives_no_column(changes):
    assert "uncertainty" not in [each.name for each in calibrated(PRISM, **changes).sheets["table"].columns]


def held(levels):
    """A cylinder of 2 m by 3 m, on its side."""
    angles = 2 * np.arccos(1 - levels / 1000)
    return 1500 * (angles - np.sin(angles))


def coverage(tanks, runs=1):
    """The share of rows whose true volume lies within U."""
    random, levels, covered = np.random.default_rng(80), np.linspace(1100, 1900, 9), []
    for _ in range(tanks):
        batches = np.diff(held(levels), prepend=0) * (1 + random.normal(0, 3e-4))
        ullages = 2100 - np.tile(levels, runs) + random.normal(0, 1, runs * len(levels))
        sheet = {
            "run": np.repeat(range(runs), len(levels)) + 1,
            ADDED: np.tile(batches, runs),
            ULLAGE: ullages.round(2),
        }
        table = calibrated(sheet, table={"step": "40 mm"}).sheets["table"]
        ullage, volume, expanded = (np.array(table[name].cells) for name in ("ullage", "volume", "uncertainty"))
        covered += list(np.abs(volume - held(2100 - ullage)) <= expanded)
    return np.mean(covered)


def test_u_covers_the_true_volumes_of_simulated_tanks():
    assert 0.90 <= coverage(20) < 1
