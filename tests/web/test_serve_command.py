import os
import signal
import socket
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
from click.testing import CliRunner

from lingering import until
from ullage.cli import main

# The command itself, with one more route that keeps a worker busy.
BUSY_SERVER = """
import sys
from fastapi import Request
from lingering import linger
from ullage.cli import main
from ullage.web import access, api, work

@api.router.get("/linger")
async def begin(request: Request):
    return work.start(request, access.LOCAL, linger, sys.argv[1])

main(["serve", "--port", "0"])
"""


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--host", "0.0.0.0"], "needs accounts"),
        (["--host", "::"], "needs accounts"),
        (["--host", ""], "needs accounts"),
        (["--host", "depot.test"], "needs accounts"),
        (["--public-url", "https://lab.test"], "needs accounts"),
        (["--public-url", "lab.test/ullage"], "no path"),
        (["--host", "0.0.0.0", "--accounts", "missing.json"], "no such file"),
        (["--tables", "missing"], "no such folder"),
        (["--port", "1", "user", "list"], "options last"),
    ],
)
def test_it_refuses_before_it_listens(monkeypatch, options, cause):
    monkeypatch.delenv("ULLAGE_ACCOUNTS", raising=False)
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("It began to listen."))
    done = CliRunner().invoke(main, ["serve", *options])
    assert done.exit_code == 2 and cause in done.output


def test_a_busy_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        done = CliRunner().invoke(main, ["serve", "--port", str(port)])
    assert done.exit_code == 2 and f"Port {port} is in use" in done.output


@pytest.mark.skipif(os.name != "posix", reason="Windows has no such signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_no_worker_outlives_the_server(tmp_path, name):
    from ullage.web import api

    environment = {**os.environ, "PYTHONPATH": str(Path(__file__).parents[1])}
    with subprocess.Popen(
        [sys.executable, "-c", BUSY_SERVER, str(tmp_path / "mark")],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        env=environment,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as server:
        try:
            address = server.stdout.readline().split()[-1]
            assert address.startswith("http://127.0.0.1:")
            httpx.get(f"{address}{api.router.prefix}/linger", timeout=30, trust_env=False).raise_for_status()
            until((tmp_path / "mark").exists)
            server.send_signal(getattr(signal, name))
            _, complaints = server.communicate(timeout=45)  # the worker holds both pipes open while it lives
        finally:
            server.kill()
    assert name == "SIGKILL" or (server.returncode, complaints) == (0, "")
