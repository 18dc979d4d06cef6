import pytest
from pytest import approx

from jobs import column, merged, refusal, rows_of, run, verdict

JOB = {
    "procedure": "pressure-gauge",
    "date": "2026-03-12",
    "readings": "s.csv",
    "gauge": {"id": "G", "scale_end": "100 psi", "grade": "A"},
}
PSI = 6.894757


def sheet(reference=(10, 25, 50, 90), rising=(12, 26, 50, 88), falling=(11, 25, 51, 90), unit="psi"):
    return {"s.csv": {f"reference ({unit})": reference, "rising (psi)": rising, "falling (psi)": falling}}


def test_errors_at_the_limit_of_each_part_of_the_scale_pass():
    result = run(JOB, sheet())
    assert verdict(result, "grade") == "pass"
    assert column(result, "points", "tolerance") == approx([2 * PSI, PSI, PSI, 2 * PSI])
    assert result.values["hysteresis"].value == approx(2 * PSI)


def test_the_middle_half_is_stricter_and_falling_counts():
    result = run(JOB, sheet(falling=(11, None, 51.5, 90)))
    assert (verdict(result, "grade"), rows_of(result, "grade")) == ("fail", [3])


def test_a_part_or_a_direction_that_is_missing_gives_no_pass():
    assert verdict(run(JOB, sheet(falling=None)), "grade") == "not-assessed"
    assert verdict(run(JOB, sheet([10, 50], [10, 50], [10, 50])), "grade") == "not-assessed"
    assert verdict(run(JOB, sheet([50], [52], None)), "grade") == "fail"


def test_uncertainty_in_closed_form():
    stated = {"reference": {"u": "1 %"}, "rising": {"u": "0.4 psi"}, "falling": {"u": "0.1 psi"}}
    assert run(JOB | {"uncertainty": stated}, sheet([30], [31], [30])).values["greatest_error"].u == approx(0.5 * PSI)


@pytest.mark.parametrize(
    ("gauge", "reference", "read", "applied"),
    [("gauge", "absolute", 28, 13.3), ("vacuum", "absolute", 8.5, 6.2), ("absolute", "vacuum", 6.2, 8.5)],
)
def test_the_handbooks_gauge_absolute_and_vacuum(gauge, reference, read, applied):
    job = merged(JOB, gauge={"kind": gauge}, reference={"kind": reference})
    files = sheet([read], [applied], None)
    assert "barometric_pressure: This column is missing" in refusal(job, files)
    result = run(job | {"conditions": {"barometric_pressure": "14.7 psia"}}, files)
    assert column(result, "points", "applied") == approx([applied * PSI])


def test_refusals():
    assert "row 2 (line 3), rising: 260 psi is off" in refusal(JOB, sheet(rising=(12, 260, 50, 88)))
    assert "absolute pressure" in refusal(JOB, sheet(unit="psia"))
    assert "scale_end must be above" in refusal(merged(JOB, gauge={"scale_end": "-30 inHg"}), sheet())
    idle = JOB | {"conditions": {"barometric_pressure": "1 bar"}}
    assert "conditions.barometric_pressure: This job has no use" in refusal(idle, sheet())


def tapped(rising, falling=None):
    """A gauge that is right after each tap."""
    before = {"rising_before_tap (psi)": rising, "falling before tap (psi)": falling}
    return {"s.csv": sheet(*[(10, 50, 90)] * 3)["s.csv"] | before}


@pytest.mark.parametrize(
    ("grade", "limit"), [("4A", 0.1), ("3A", 0.25), ("2A", 0.5), ("1A", 1), ("A", 1), ("B", 2), ("C", 3), ("D", 3)]
)
def test_friction_at_and_beyond_the_limit_of_each_grade(grade, limit):
    job = merged(JOB, gauge={"grade": grade})
    result = run(job, tapped((10 - limit, 50, 90)))
    assert (verdict(result, "friction"), result.values["friction"].value) == ("pass", approx(limit * PSI))
    result = run(job, tapped((10, 50, 90), (None, None, 90.01 + limit)))
    assert (verdict(result, "grade"), verdict(result, "friction"), rows_of(result, "friction")) == ("pass", "fail", [3])


def test_grade_4a_limits_the_error_before_the_tap_and_not_the_movement():
    job, files = merged(JOB, gauge={"grade": "4A"}), tapped((10, 49.92, 90))
    files["s.csv"]["rising (psi)"] = (10, 50.08, 90)
    assert verdict(run(job, files), "friction") == "pass"
    files["s.csv"]["rising_before_tap (psi)"] = (10, 50.11, 90)
    assert verdict(run(job, files), "friction") == "fail"


def test_friction_needs_its_readings():
    assert [check.id for check in run(JOB, sheet()).checks] == ["grade"]
    assert verdict(run(JOB, tapped((10, 50, None))), "friction") == "not-assessed"
    files = tapped(None, (10, 50, 90))
    files["s.csv"]["falling (psi)"] = (10, 50, None)
    assert "row 3 (line 4), falling_before_tap: 90 psi needs the reading after" in refusal(JOB, files)


def test_a_correction_of_the_gauge_is_not_friction():
    job = JOB | {"corrections": {"rising": {"constant": "0.5 psi"}}}
    assert run(job, tapped((10, 50, 90))).values["friction"].value == 0


def test_a_wrong_unit_that_no_grade_catches_warns():
    assert verdict(run(merged(JOB, gauge={"scale_end": "100 bar"}), sheet()), "plausibility") == "warning"
    assert verdict(run(merged(JOB, gauge={"grade": None}), sheet(rising=(1, 2.5, 5, 9))), "plausibility") == "warning"
