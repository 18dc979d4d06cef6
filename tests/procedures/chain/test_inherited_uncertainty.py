import math

import pytest
from pytest import approx

from chained import Shelf, drawing, example, measure, pouring, proving, weighing, weights
from jobs import column, verdict


def relative(value):
    return value.u / value.value


def test_two_measures_weighed_with_the_same_weights_are_more_uncertain_together():
    shared = weights()
    apart = weights().enter("W2", "weights", mass={"value": "20 kg", "U": "4 g"})
    for shelf, second in ((shared, "W"), (apart, "W2")):
        shelf.record(*weighing("A"))
        shelf.record(*weighing("B", weights={"id": second}))
    together, independent = (shelf.run(*pouring()).values["volume"] for shelf in (shared, apart))
    assert relative(together) == approx(1e-4, rel=1e-6)
    assert relative(independent) == approx(1e-4 / math.sqrt(2), rel=1e-6)
    assert [term.label for term in together.budget] == ["Certificate C-1: Mass of W"]


def test_measures_of_one_file_share_the_weights_and_not_their_scatter():
    shelf = weights()
    rows = {"measure": list("AABB"), "empty (g)": [0] * 4, "full (g)": [19941, 19945] * 2}
    shelf.record(*weighing(None, rows))
    volume = shelf.run(*pouring()).values["volume"]
    assert relative(volume) == approx(math.hypot(1e-4, 2 / 19943 / math.sqrt(2)), rel=1e-6)
    assert sorted(term.dof for term in volume.budget) == [1, 1, math.inf]


def test_an_expansion_that_corrected_the_weighing_cancels_at_the_same_temperature():
    shelf = weights()
    stated = {"measure.cubic_expansion": {"half_width": "10 %"}}
    weighed = shelf.record(*weighing(measure={"reference_temperature": "15 °C"}, uncertainty=stated))
    used = shelf.run(*pouring(["A"]))
    assert relative(weighed.values["volume"]) == approx(math.hypot(1e-4, 5 * 4.8e-6 / math.sqrt(3)), rel=1e-4)
    assert relative(used.values["volume"]) == approx(1e-4, rel=1e-6)
    assert used.values["volume"].value == approx(weighed.values["volume"].value * (1 + 5 * 48e-6))


def test_what_is_unstated_upstream_stays_in_sight():
    shelf = weights()
    shelf.record(*weighing())
    shelf.record(*drawing())
    factor = shelf.run(*proving("P", 20)).values["meter_factor"]
    assert {"Certificate C-2: Reading when full", "Certificate C-3: Scale reading"} <= set(factor.unstated)


def test_monte_carlo_draws_an_inherited_error_from_its_own_distribution():
    shelf = Shelf()
    shelf.record(*weighing(weights=None, uncertainty={"full": {"half_width": "3 g"}}))
    volume = shelf.run(*pouring(["A"], monte_carlo={"trials": 20000})).values["volume"]
    assert volume.U / volume.value == approx(0.9545 * 3 / 19943, rel=0.02)


@pytest.mark.parametrize("own", [{}, {"volume": "20.000 L"}])
def test_a_corrected_weight_moves_all_down_to_the_table(own):
    shelf = weights()
    tanker = example("tanker-calibration", method="meter", standard={"id": "M", "material": None}, uncertainty=None)
    jobs = [weighing(), drawing(standard=own), proving("P", 20), tanker]
    before = [next(iter(shelf.record(*job).values.values())) for job in jobs]
    top = max(shelf["RT-4/1"].certified.table.values)
    shelf.correct("W", "mass", 20.02)
    after = [next(iter(shelf.recompute(*job).values.values())) for job in jobs]
    assert [new.value / old.value for new, old in zip(after, before, strict=True)] == approx([1.001] * 4)
    assert [relative(value) for value in before[:3]] == approx([1e-4] * 3, rel=1e-5)
    assert max(shelf["RT-4/1"].certified.table.values) == approx(top * 1.001, abs=1)


def test_a_mark_that_was_set_stays_put_in_a_recall():
    shelf = measure(measure(Shelf()), "B")
    tank = pouring(columns={"scale_reading (mm)": [None, 102]}, measure={"scale_factor": "0.01 L/mm"})
    shelf.record(*tank)
    proved = proving("T", 40, {"scale_reading (mm)": [110, 110]})
    factor = shelf.run(*proved).values["meter_factor"]
    assert (factor.value, factor.u) == approx((40.1 / 40, 0.002 * math.sqrt(2) / 40))
    shelf.correct("A", "volume", 20.05)
    shelf.recompute(*tank)
    assert shelf["T"].certified.figures["volume"].value == approx(40.04)
    assert shelf.run(*proved).values["meter_factor"].value == approx(40.14 / 40)


def test_a_table_by_id_gives_the_ticket_of_its_file_and_follows_a_correction():
    shelf = measure(Shelf(), "PT-2000", volume={"value": "2000 L", "U": "0.4 L"}, nominal_volume="2000 L")
    levels = list(range(0, 1601, 100))
    sheet = {"added_volume (L)": [0] + [500] * 16, "level (mm)": levels}
    job, _ = example("tanker-calibration", compartment=[{"id": "1", "readings": "1.csv"}], uncertainty=None)
    shelf.record(job, {"1.csv": sheet})
    delivery, files = example("delivery")
    files["plain.csv"] = {"level (mm)": levels, "volume (L)": [5 * level for level in levels]}

    def delivered(table):
        parts = [part | {"table": table, "tilt_table": None} for part in delivery["compartment"]]
        return shelf.run(delivery | {"compartment": parts}, files)

    by_id = delivered({"id": "RT-4/1"})
    assert by_id.ticket == delivered("plain.csv").ticket
    assert verdict(by_id, "traceability") == "pass"
    shelf.correct("RT-4/1", "capacity", 1.01 * shelf["RT-4/1"].certified.figures["capacity"].value)
    assert delivered({"id": "RT-4/1"}).values["volume"].value == approx(1.01 * by_id.values["volume"].value, abs=2)
    parts = [part | {"table": {"id": "RT-4/1", "file": "table-1.csv"}} for part in delivery["compartment"]]
    assert "has another table than table-1.csv" in shelf.refusal(delivery | {"compartment": parts}, files)


def test_a_thermometer_corrects_by_its_points_or_its_curve():
    shelf = Shelf().enter("SPRT", "thermometer", correction={"value": "0 K", "U": "0.02 K"})
    true = [0, 10, 20, 30]

    def ohms(t):
        return 100 * (1 + 3.9083e-3 * t - 5.775e-7 * t**2)

    sheet = {"temperature (°C)": true, "resistance (ohm)": [ohms(t + 0.1) for t in true]}
    job, _ = example("thermometer", reference={"id": "SPRT"}, corrections=None, uncertainty=None)
    shelf.record(job, {"field-sheet.csv": sheet})

    def weighed(heading, cell):
        changes = {"conditions": {"water_temperature": None}, "corrections": {"water_temperature": {"id": "PRT-7"}}}
        return weighing(columns={heading: [cell] * 2}, weights=None, **changes)

    jobs = [weighed("water_temperature (°C)", 25.1), weighed("water_temperature (ohm)", ohms(25.1))]
    for added in (0, 0.05):
        shelf.correct("PRT-7", "correction", -0.1 + added)
        for result in (shelf.run(*job) for job in jobs):
            assert column(result, "readings", "water_temperature_corrected") == approx([25 + added] * 2, abs=1e-4)
            assert relative(result.values["volume"]) == approx(0.01 * (257e-6 - 48e-6), rel=0.01)
    assert "calibration of PRT-7" in shelf.refusal(*weighed("water_temperature (ohm)", ohms(38)))


def test_a_gauge_hands_on_its_mean_correction_and_its_hysteresis():
    shelf = Shelf().enter("DWT-1", "pressure gauge", factor={"value": 1.001, "U": "0.1 %"})
    sheet = {"reference (kPa)": [0, 500, 1000], "rising (kPa)": [0, 497, 1000], "falling (kPa)": [0, 499, 1000]}
    job, _ = example("pressure-gauge", uncertainty=None)
    shelf.record(job, {"field-sheet.csv": sheet})
    table = shelf["PG-12"].certified.table
    assert (table.entries[1], table.values[1]) == approx((498, 2.5))
    assert table.points[1].u == approx(math.hypot(0.25025, 1 / math.sqrt(3)))
    assert "Remove this entry" in shelf.refusal(*example("pressure-gauge"))


def test_a_balance_errs_anew_at_each_load():
    shelf = Shelf().enter("B", "balance", correction={"value": "0 g", "U": "2 g"})
    volume = shelf.run(*weighing(weights=None, balance={"id": "B"})).values["volume"]
    assert relative(volume) == approx(math.sqrt(2) / 19943)
