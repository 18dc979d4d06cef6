import pytest
from pytest import approx

from jobs import column, refusal, run

JOB = {
    "procedure": "tank-liquid",
    "date": "2026-03-12",
    "readings": "s.csv",
    "tank": {"id": "T", "material": "mild steel"},
    "liquid": {"kind": "water"},
    "meter": {"id": "M", "factor_start": 1.0, "factor_end": 1.0},
    "table": {"reference_temperature": "15 °C", "step": "10 mm"},
}
SHEET = {
    "batch_volume (L)": [1000, 1000, 1000],
    "level (mm)": [100, 200, 300],
    "level_repeat (mm)": [100, None, 300],
    "meter_temperature (°C)": [10, 15, 20],
    "tank_temperature (°F)": [59, None, 68],
}
POINTS = [{"reading": "20 °C", "correction": "-0.1 K"}, {"reading": "10 °C", "correction": "0.3 K"}]


def corrected(corrections, changes=None, **keys):
    return run(JOB | {"corrections": corrections} | keys, {"s.csv": SHEET | (changes or {})})


@pytest.mark.parametrize(
    ("corrections", "by_hand"),
    [
        ({"batch_volume": {"factor": 1.002}}, {"batch_volume (L)": [1002] * 3}),
        ({"level": {"constant": "0.2 cm"}}, {"level (mm)": [102, 202, 302], "level_repeat (mm)": [102, None, 302]}),
        ({"meter_temperature": {"points": POINTS}}, {"meter_temperature (°C)": [10.3, 15.1, 19.9]}),
        ({"tank_temperature": {"constant": "5 K"}}, {"tank_temperature (°F)": [68, None, 77]}),
    ],
)
def test_a_correction_gives_what_the_corrected_sheet_gives(corrections, by_hand):
    ours, theirs = corrected(corrections), corrected(None, by_hand)
    for name in ("volume", "level"):
        assert column(ours, "calculation", name) == approx(column(theirs, "calculation", name), rel=1e-12)


def test_the_raw_reading_stands_beside_its_correction():
    result = corrected({"tank_temperature": {"constant": "0.5 K", "id": "TH-2", "certificate": "T-9"}})
    printed = result.sheets["tank_temperature_corrections"]
    assert printed.role == "report"
    assert [each.texts()[0] for each in printed.columns[1:]] == ["59", "0.90", "59.90"]
    assert column(result, "readings", "tank_temperature") == approx([15, None, 20])
    assert (result.methods[-1].text, result.methods[-1].source) == (
        "Tank temperature: 0.5 K added",
        "TH-2, certificate T-9",
    )


def test_a_temperature_recorded_as_a_resistance():
    ohms = {"meter_temperature (°C)": None, "meter_temperature (Ω)": [103.902525, 105.84945625, 107.7935]}
    result = corrected({"meter_temperature": {"platinum": {"r0": "100 ohm"}}}, ohms)
    assert column(result, "calculation", "meter_temperature") == approx([10, 15, 20])
    assert result.sheets["readings"]["meter_temperature"].unit.symbol == "Ω"


def test_a_condition_is_corrected_too():
    result = corrected({"air_temperature": {"constant": "1 K"}}, conditions={"air_temperature": "14 °C"})
    assert column(result, "readings", "air_temperature_corrected") == [15] * 3


@pytest.mark.parametrize(
    ("corrections", "words"),
    [
        ({"air_temperature": {"constant": "1 K"}}, "corrections.air_temperature: The readings have no such column"),
        ({"levl": {"constant": "1 mm"}}, "Did you mean 'level'"),
        ({"level": {"constant": "1 K"}}, "corrections.level: 'K' is a unit of temperature"),
        ({"level": {"constant": "1 mm", "factor": 1.01}}, "Give one of"),
        ({"level": {"platinum": {"r0": "100 ohm"}}}, "platinum is for a temperature"),
        ({"meter_temperature": {"constant": "-50 K"}}, "Before its correction the reading is 10 °C"),
        ({"meter_temperature": {"factor": 1.01}}, "means nothing"),
        ({"meter_temperature": {"points": [*POINTS, POINTS[0]]}}, "two points"),
        ({"meter_temperature": {"platinum": {"r0": "100 ohm"}}}, "not of resistance"),
        (
            {"meter_temperature": {"points": [POINTS[1], {"reading": "19 °C", "correction": "0 K"}]}},
            "row 3 (line 4), meter_temperature: 20 °C is outside",
        ),
    ],
)
def test_refusals(corrections, words):
    assert words in refusal(JOB | {"corrections": corrections}, {"s.csv": SHEET})
