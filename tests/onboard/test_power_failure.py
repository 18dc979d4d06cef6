import json
import os
import signal

import pytest
from click.testing import CliRunner

from ullage.cli import main
from ullage.onboard.simulator import Simulator, serve

if not hasattr(os, "fork"):
    pytest.skip("the process is started by fork", allow_module_level=True)

from power_cuts import ORDER, STEP, Cut, run, sealed_example, trial


def test_a_delivery_over_modbus_killed_midway_gives_one_right_ticket_that_replays(tmp_path):
    pytest.importorskip("pymodbus")
    plan = sealed_example(tmp_path / "plan")
    tanker, folder = Simulator(plan.system, 4, speed=0, rate=1 / STEP), tmp_path / "tanker"
    with serve(tanker, plan.keys.sensors, watchdog=60) as server:
        sealed_example(folder, server.port)
        assert run(folder, tanker, ORDER, Cut("measuring", 45, 1), server) == (-signal.SIGKILL, None)
        assert 100 < tanker.truth["3"].volume < 500
        assert run(folder, tanker, ORDER, server=server) == (2, None)
        assert "Transaction 1 was interrupted" in (folder / "err").read_text()
        assert "Compartment 3, diesel: flowing" in (folder / "err").read_text()
        status, result = run(folder, tanker, ["--continue"], server=server)
    truth = tanker.truth["3"]
    assert status == 0 and 600 < truth.volume < 650
    for name in ("volume", "standard_volume"):
        assert result["values"][name]["value"] == pytest.approx(getattr(truth, name), rel=0.005)
    (paper,) = (folder / "paper.txt").read_text("utf-8").split("\f")[:-1]
    assert "SIMULATED, NOT FOR TRADE" in paper and "COPY" not in paper and "power failed" in paper

    def ullage(*words):
        done = CliRunner().invoke(main, [*map(str, words), "--json"])
        assert done.exit_code == 0, done.output
        return json.loads(done.stdout)

    assert [each["number"] for each in ullage("deliver", "tickets", "--system", folder)["tickets"]] == [1]
    assert ullage("deliver", "replay", 1, "--system", folder, "--out", tmp_path / "job")["values"] == result["values"]
    assert ullage("run", tmp_path / "job" / "job.toml")["values"] == result["values"]


@pytest.mark.parametrize(("phase", "seed"), [("writing readings", 1), ("storing the ticket", 2), ("printing", 3)])
def test_no_kill_loses_or_doubles_a_transaction(tmp_path, phase, seed):
    assert trial(sealed_example(tmp_path), phase, seed)[0] <= 1
