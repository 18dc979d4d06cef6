"""A bottom of 200 mm by liquid under a strapped shell of 100 L/mm. Expected values are closed forms.

The floor is uneven: the tank holds 3000 L less than the strapping says, all of it below 100 mm.
"""

import math

import pytest
from pytest import approx

import jobs
import ullage
from jobs import checks, column, rows_of, verdict
from plain_jobs import TANK_LIQUID
from ullage.documents.bundle import render

JOB = jobs.merged(
    TANK_LIQUID,
    table={"step": "100 mm"},
    conditions={"meter_temperature": "15 °C", "tank_temperature": "15 °C"},
    join={"table": "other.csv", "method": "Strapping", "reference_temperature": "15 °C", "overlap_from": "100 mm"},
)
LEVEL, VOLUME = "level (mm)", "volume (L)"
BOTTOM = {"cumulative_volume (L)": [0, 7000, 12_000, 17_000], LEVEL: [0, 100, 150, 200]}
LEVELS = range(0, 10_001, 500)
DIAMETER = math.sqrt(4 * 100 / math.pi)  # m
SHELL = {
    "service_density": "800 kg/m3",
    "diameter": f"{DIAMETER} m",
    "courses": [{"height": "10 m", "wall_thickness": "6 mm"}],
}
METER = {"meter_factor": {"u": "0.1 %"}}  # 17 L at the seam


def strapping(slope=100, levels=LEVELS):
    return {LEVEL: levels, VOLUME: [round(slope * level) for level in levels]}


def noted(note):
    return strapping() | {"notes": [note] + [None] * 20}


def join(other=None, sheet=BOTTOM, **changes):
    return jobs.run(jobs.merged(JOB, **changes), {"sheet.csv": sheet, "other.csv": other or strapping()})


def by_entry(result, name, entry="level"):
    return dict(zip(column(result, "table", entry), column(result, "table", name), strict=True))


def test_the_liquid_gives_the_bottom_and_the_other_table_the_rise():
    result = join()
    assert column(result, "table", "volume") == [0, *range(7000, 997_001, 10_000)]
    assert column(result, "table", "basis") == ["liquid"] * 3 + ["joined"] * 98
    assert result.values["capacity"].value == approx(997_000)
    assert verdict(result, "join-overlap") == "pass"
    assert not {"join-table", "plausibility"} & {check.id for check in result.checks}
    parts = {"By liquid": "from 0 mm to 200 mm", "By the other method": "from 200 mm to 10000 mm"}
    parts["Other method"] = "Strapping"
    assert result.sheets["table"].to_dict()["heading"].items() >= parts.items()
    assert result.to_dict()["particulars"]["Parts of the table"].items() >= parts.items()
    assert "Neither part is corrected for liquid head here." in result.statements


def test_either_part_may_be_by_ullage():
    tank = {"reference_height": "10.5 m"}
    ullages = {"ullage (mm)": [10_500 - level for level in LEVELS], VOLUME: strapping()[VOLUME]}
    assert by_entry(join(ullages, tank=tank), "volume")[5000] == 497_000
    for other in (ullages, strapping()):
        result = join(other, tank=tank, table={"entry": "ullage"}, join={"overlap_from": "10400 mm"})
        volumes = by_entry(result, "volume", "ullage")
        assert (volumes[500], volumes[5500], volumes[10_400]) == (997_000, 497_000, 7000)
        assert verdict(result, "join-overlap") == "pass"


def test_the_other_table_is_brought_to_our_temperature():
    expected = approx(17_000 + 980_000 * (1 - 3 * 11e-6 * 5), abs=0.02)
    assert join(join={"reference_temperature": "20 °C"}).values["capacity"].value == expected
    assert join(noted("Correct at: 20 °C"), join={"reference_temperature": None}).values["capacity"].value == expected


@pytest.mark.parametrize("included", [0, 800, 1000])
def test_each_part_is_brought_to_the_head_of_the_service_liquid(included):
    def swelling(density, depth):
        return 1000 * math.pi * (DIAMETER / 2) ** 3 * density * 9.80665 * depth**2 / (2e11 * 0.006)

    result = join(tank={"liquid_head": SHELL}, join={"head_density": f"{included} kg/m3"})
    shell = swelling(800 - included, 10) - swelling(800 - included, 0.2)
    assert result.values["capacity"].value == approx(997_000 + swelling(800 - 999.1017, 0.2) + shell, abs=1e-3)


@pytest.mark.parametrize(
    ("other", "start", "expected", "rows"),
    [
        (strapping(102.2), "100 mm", "pass", []),  # 220 L in 10 000: 0.2 %, 2 mm and 1 L allow 221
        (strapping(102.3), "100 mm", "warning", [2]),
        (strapping(100 * 3.785), "100 mm", "fail", [2, 3]),
        (strapping(), None, "fail", [1]),  # the floor
        (strapping(), "160 mm", "not-assessed", []),
        (strapping(levels=range(200, 10_001, 200)), None, "not-assessed", []),
        (strapping(1e5, range(200, 10_001, 200)), None, "warning", []),
    ],
)
def test_agreement_where_the_parts_overlap(other, start, expected, rows):
    result = join(other, join={"overlap_from": start})
    assert (verdict(result, "join-overlap"), rows_of(result, "join-overlap")) == (expected, rows)


@pytest.mark.parametrize(
    ("other", "stated", "at_5100", "at_top"),
    [
        (strapping(), {"join.volume": {"U": "0.1 %", "k": 2}}, 245, 490),
        (strapping() | {"U (L)": [20 + level / 10 for level in LEVELS]}, {}, (530 + 40) / 2, (1020 + 40) / 2),
    ],
)
def test_uncertainty_of_joined_rows(other, stated, at_5100, at_top):
    result = join(other, uncertainty=METER | stated)
    expanded = by_entry(result, "uncertainty")
    assert expanded[200] == approx(34, abs=0.11)
    assert (expanded[5100], expanded[10_000]) == approx([2 * math.hypot(17, u) for u in (at_5100, at_top)], abs=0.11)
    assert result.values["capacity"].u == approx(math.hypot(17, at_top))


def test_an_error_that_moves_both_parts_counts_once():
    stated = {"tank.linear_expansion": {"u": "1e-6 /K"}, "join.volume": {"u": "0 L"}}
    changes = {"conditions": {"shell_temperature": "35 °C"}, "join": {"reference_temperature": "25 °C"}}
    expanded = by_entry(join(uncertainty=stated, **changes), "uncertainty")
    assert expanded[10_000] == approx(2e-6 * (2 * 20 * 17_000 + 3 * 10 * 980_000), abs=0.15)


@pytest.mark.parametrize(
    ("other", "stated"),
    [
        (strapping(), METER),
        (strapping(), {"join.volume": {"u": "1 L"}}),
        (strapping() | {"U (L)": [50] * 21}, {}),
    ],
)
def test_no_uncertainty_is_invented_for_joined_rows(other, stated):
    result = join(other, uncertainty=stated)
    assert [cell is None for cell in column(result, "table", "uncertainty")] == [False] * 3 + [True] * 98
    assert result.values["capacity"].u is None
    assert any("have no U" in statement for statement in result.statements)


def test_a_joined_table_is_read_back(tmp_path):
    path = tmp_path / "table.csv"
    path.write_bytes(render(join(uncertainty=METER))["table.csv"])
    table = ullage.read_table(path)
    assert (table.volume(5050), table.uncertainty(5050)) == (502_000, None)


@pytest.mark.parametrize(
    ("words", "other"),
    [
        ("row at 5000 mm", strapping() | {VOLUME: [100 * level + 9000 * (level == 5000) for level in LEVELS]}),
        ("reference height is 10.6 m, not 10.5 m", noted("Reference height: 10600 mm")),
        ("too far apart", strapping() | {VOLUME: [round(100 * level + level**2 / 200) for level in LEVELS]}),
    ],
)
def test_doubts_of_the_other_table(words, other):
    (check,) = checks(join(other, tank={"reference_height": "10.5 m"}), "join-table")
    assert check.verdict == "warning" and words in check.message


@pytest.mark.parametrize(
    ("words", "other", "changes"),
    [
        ("Nothing is known of the tank between", strapping(levels=LEVELS[1:]), {}),
        ("adds nothing", strapping(levels=range(0, 201, 10)), {}),
        ("calibration that failed", noted("FAILED: meter-drift"), {}),
        ("from drawings", noted("NOT A CALIBRATION: drawn"), {}),
        ("join.reference_temperature: other.csv does not say", None, {"join": {"reference_temperature": None}}),
        ("correct at 20 °C", noted("Correct at: 20 °C"), {}),
        ("tank.reference_height: other.csv goes higher", None, {"tank": {"reference_height": "9 m"}}),
        ("other.csv is by ullage", {"ullage (mm)": LEVELS, VOLUME: strapping()[VOLUME][::-1]}, {}),
        ("join.overlap_from", None, {"join": {"overlap_from": "100 cm"}}),
        ("join.head_density: This goes with", None, {"tank": {"liquid_head": SHELL}}),
        ("join.head_density: This goes with", None, {"join": {"head_density": "0 kg/m3"}}),
        ("neither 0 nor", None, {"tank": {"liquid_head": SHELL}, "join": {"head_density": "0.8 kg/m3"}}),
        (
            "courses end below",
            strapping(levels=range(0, 12_001, 500)),
            {"tank": {"liquid_head": SHELL}, "join": {"head_density": "0 kg/m3"}},
        ),
    ],
)
def test_refusals(words, other, changes):
    assert words in jobs.refusal(jobs.merged(JOB, **changes), {"sheet.csv": BOTTOM, "other.csv": other or strapping()})
