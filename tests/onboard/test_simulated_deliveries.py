import pytest

from simulated_deliveries import example, transact, trial
from ullage.onboard.simulator import FAULTS, Simulator


@pytest.mark.parametrize("seed", range(4))
def test_a_sound_transfer_is_verified_and_within_line_a(seed):
    outcome = trial(seed, rate=2)
    assert outcome.verified, outcome.transaction.alarms
    assert outcome.share_of_line_a("volume") <= 1
    assert outcome.share_of_line_a("standard_volume") <= 1


@pytest.mark.parametrize("seed", [2, 5])
def test_given_true_temperatures_conversion_is_within_a_tenth_of_a_less_b(seed):
    assert trial(seed, rate=2, true_temperatures=True).share_of_a_less_b <= 0.1


@pytest.mark.parametrize("onset", [0, 15, 45])
@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_noticed_and_ends_in_a_right_figure_or_no_verified_one(fault, onset):
    system = example()
    rig = Simulator(system, 3, [f"{fault}@{onset}"], speed=0, rate=2, start=0.0, levels={"2": 700})
    transaction = transact(system, rig, "3", quantity=1200)
    rig.advance(5)
    truth = rig.truth["3"]
    assert transaction.alarms or fault == "level-spike"
    assert rig.valve("3") is None or fault == "valve"
    for transfer in transaction.transfers:
        for name in ("volume", "standard_volume"):
            if not transfer.objections and (figure := getattr(transfer, name)) is not None:
                limit = system.accuracy.permissible_error(truth.volume, system.compartments["3"].minimum_quantity)
                assert figure == pytest.approx(getattr(truth, name), abs=limit)


@pytest.mark.parametrize("onset", [33, 35, 37])
def test_a_late_leak_is_held_to_the_limit_of_the_measured_compartment(onset):
    levels = {"1": 700, "2": 700, "3": 300}
    rig = Simulator(example(), 1, [f"leak@{onset}"], speed=0, rate=5, start=0.0, levels=levels)
    (transfer,) = transact(example(), rig, "3", "receipt", 600).transfers
    assert transfer.objections or transfer.volume == pytest.approx(-rig.truth["3"].volume, abs=5)
