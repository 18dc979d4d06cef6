"""The meter's and the tape's own temperature, and slips of units. Expected values are closed forms on a box."""

import math

import pytest
from pytest import approx

import jobs
from jobs import checks, column
from plain_jobs import TANK_LIQUID

JOB = jobs.merged(
    TANK_LIQUID, table={"step": "500 mm"}, conditions={"meter_temperature": "15 °C", "tank_temperature": "15 °C"}
)
TOTAL, LEVEL = "cumulative_volume (L)", "level (mm)"
BOX = {TOTAL: [0, 50_000, 100_000], LEVEL: [0, 5000, 10_000]}
NO_PROVINGS = {"factor_start": None, "factor_end": None}
WARMED = {"temperature_coefficient": "40e-6 /K", "proving_temperature": "5 °C"}
MEASURED_WARM = {"reference_height": "12 m", "reference_height_temperature": "38 °C"}  # 12 m × 11e-6 × 23 = 3.04 mm
DIESEL = {"kind": "refined", "density": "850 kg/m3"}
COURSE = {"height": "10 m", "wall_thickness": "6 mm"}
SHELL = {"service_density": "800 kg/m3", "diameter": "3.57 m", "courses": [COURSE]}


def calibrate(columns=None, **changes):
    return jobs.run(jobs.merged(JOB, **changes), {"sheet.csv": BOX | (columns or {})})


def cylinder(litres):
    """A lying cylinder 2 m high, dipped at each quarter."""
    share = 1 / 3 - math.sqrt(3) / (4 * math.pi)
    return {TOTAL: [round(litres * part, 1) for part in (0, share, 0.5, 1 - share, 1)], LEVEL: range(0, 2001, 500)}


def test_the_reference_height_is_corrected_as_a_dip_is():
    result = calibrate(tank=MEASURED_WARM)
    assert result.sheets["table"].to_dict()["heading"]["Reference height"] == "12.003 m"
    assert result.to_dict()["particulars"]["Tank"]["Reference height as read"] == "12 m at 38 °C"
    assert result.certified[0].facts["reference_height"] == "12.003 m"
    assert column(result, "calculation", "level") == BOX[LEVEL]


def test_levels_and_ullages_add_up_to_the_corrected_height():
    assert column(calibrate(tank=MEASURED_WARM, table={"entry": "ullage"}), "calculation", "ullage") == [
        12_003,
        7003,
        2003,
    ]
    ullages = {LEVEL: None, "ullage (mm)": [12_000, 7000, 2000], "tape_temperature (°C)": [38, 15, 15]}
    result = calibrate(ullages, tank=MEASURED_WARM, table={"entry": "level"})
    assert column(result, "calculation", "level") == [0, 5003, 10_003]


def test_the_meter_passes_more_when_it_is_warmer_than_at_its_proving():
    result = calibrate(meter=WARMED, uncertainty={"meter.temperature_coefficient": {"u": "10 %"}})
    assert (result.values["capacity"].value, result.values["capacity"].u) == approx((100_040, 4))
    assert column(result, "calculation", "meter_temperature_factor") == approx([1.0004] * 3)
    assert column(result, "calculation", "meter_factor") == [1] * 3


def test_the_coefficient_has_one_sense_for_factors_and_k_factors():
    meter = NO_PROVINGS | WARMED | {"k_factor_start": "10 /L", "temperature_coefficient": "-40e-6 /K"}
    result = calibrate({TOTAL: None, "pulses": [0, 500_000, 500_000]}, meter=meter)
    assert result.values["capacity"].value == approx(99_960)


def test_each_day_has_its_own_proving_temperature():
    days = [{"day": day, "factor_start": 1.0, "proving_temperature": f"{t} °C"} for day, t in ((1, 0), (2, 20))]
    result = calibrate({"day": [1, 1, 2]}, meter=NO_PROVINGS | {"temperature_coefficient": "40e-6 /K", "days": days})
    assert result.values["capacity"].value == approx(50_000 * (1 + 40e-6 * 15) + 50_000 * (1 - 40e-6 * 5))


@pytest.mark.parametrize(
    ("words", "changes"),
    [
        ("goes with a reference_height", {"tank": {"reference_height_temperature": "0 °C"}}),
        ("reference_height_temperature: 380", {"tank": MEASURED_WARM | {"reference_height_temperature": "380 °C"}}),
        ("needs proving_temperature", {"meter": WARMED | {"proving_temperature": None}}),
        ("goes with a temperature_coefficient", {"meter": WARMED | {"temperature_coefficient": None}}),
        ("under each of", {"meter": NO_PROVINGS | WARMED | {"days": [{"day": 1, "factor_start": 1.0}]}}),
        ("not plausible for a meter", {"meter": WARMED | {"temperature_coefficient": "40e-3 /K"}}),
        ("not plausible for a meter", {"meter": WARMED | {"temperature_coefficient": "40e-9 /K"}}),
    ],
)
def test_refusals(words, changes):
    assert words in jobs.refusal(jobs.merged(JOB, **changes), {"sheet.csv": BOX})


@pytest.mark.parametrize(
    ("words", "columns", "changes"),
    [
        ("tank_temperature is", {}, {"liquid": DIESEL, "conditions": {"tank_temperature": "59 °C"}}),
        ("shell_temperature is", {"shell_temperature (°C)": [59] * 3}, {}),
        ("meter.proving_temperature is", {}, {"meter": WARMED | {"proving_temperature": "59 °C"}}),
        ("reference_height_temperature is", {}, {"tank": MEASURED_WARM | {"reference_height_temperature": "59 °C"}}),
        ("reference_temperature is 60 °C", {}, {"table": {"reference_temperature": "60 °C"}}),
        ("reference_temperature is 15 °F", {}, {"table": {"reference_temperature": "15 °F"}}),
        ("meter_pressure", {"meter_pressure (bar)": [50] * 3}, {"liquid": DIESEL}),
        ("linear_expansion", {}, {"tank": {"linear_expansion": "33e-6 /K"}}),
        ("linear_expansion", {}, {"tank": {"linear_expansion": "11e-9 /K", "material": None}}),
        ("reference_height is", {}, {"tank": {"reference_height": "12000 m"}}),
        ("No usual tank", {LEVEL: [0, 50_000, 100_000]}, {}),
        ("No usual tank", {TOTAL: [0, 500, 1000]}, {}),
        ("No usual tank", {TOTAL: [0, 1e8, 2e8]}, {}),
        ("No usual tank", cylinder(2e6), {}),
        ("No usual tank", cylinder(200), {}),
        ("less than 2 mm", {LEVEL: [0, 1.5, 3], TOTAL: [0, 500, 1000]}, {}),
        ("starts with 260000 L", {}, {"tank": {"initial_volume": "260 m3"}}),
        ("starts with 0 L", {LEVEL: [20_000, 25_000, 30_000]}, {}),
        ("is 35.7 m, but the table gives 3.", {}, {"tank": {"liquid_head": SHELL | {"diameter": "35.7 m"}}}),
        ("usual shell", {}, {"tank": {"liquid_head": SHELL | {"courses": [COURSE | {"wall_thickness": "6 m"}]}}}),
        ("usual shell", {}, {"tank": {"liquid_head": SHELL | {"elastic_modulus": "2 GPa"}}}),
        ("table.resolution", {}, {"table": {"resolution": "10 m3"}}),
        ("U is over", {}, {"uncertainty": {"meter_factor": {"U": "0.05", "k": 2}}}),
    ],
)
def test_a_likely_slip_draws_a_warning(words, columns, changes):
    (check,) = checks(calibrate(columns, **changes), "plausibility")
    assert check.verdict == "warning" and words in check.message


@pytest.mark.parametrize(
    ("columns", "changes"),
    [
        (cylinder(20_000), {}),
        ({LEVEL: [0, 40, 80], TOTAL: [0, 150_000, 350_000]}, {}),  # the floor of a tank 80 m across
        ({}, {"tank": MEASURED_WARM | {"liquid_head": SHELL}, "meter": WARMED}),
        ({}, {"table": {"reference_temperature": "140 °F"}, "tank": {"linear_expansion": "12e-6 /K"}}),
    ],
)
def test_a_usual_job_has_no_such_check(columns, changes):
    assert "plausibility" not in [check.id for check in calibrate(columns, **changes).checks]
