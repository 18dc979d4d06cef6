"""Twenty clients gauge without a pause, first alone and then while certificates are being made."""

import base64
import http.client
import json
import math
import statistics
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

from measure import ULLAGE, report

CLIENTS, SECONDS, CERTIFICATES = 20, 8, 3
EXAMPLE = Path(__file__).parents[1] / "examples" / "tank-liquid"
# An upright tank of 12.5 L/mm, so that each answer can be checked.
TABLE = {"name": "tank.csv", "text": "level (mm),volume (L)\n" + "".join(f"{10 * n},{125 * n}\n" for n in range(301))}
OIL = {"product": "refined", "density": "845 kg/m3", "temperature": "29 °C"}


def post(connection: http.client.HTTPConnection, route: str, body: dict) -> dict:
    connection.request("POST", f"/api/v1/{route}", json.dumps(body), {"Content-Type": "application/json"})
    answer = connection.getresponse()
    content = answer.read()
    if answer.status != 200:
        raise OSError(f"{answer.status}: {content[:300]!r}")
    return json.loads(content)


def gauge_until(port: int, stop: threading.Event, level: int) -> list[float]:
    """The time of each answer; NaN for an error or a wrong volume."""
    connection, times = http.client.HTTPConnection("127.0.0.1", port, timeout=60), []
    while not stop.is_set():
        start = time.perf_counter()
        try:
            values = post(connection, "gauge", {"table": TABLE, "level": f"{level} mm", **OIL})["values"]
            right = any(math.isclose(value["value"], 12.5 * level) for value in values.values())
        except (OSError, http.client.HTTPException):
            connection.close()
            right = False
        times.append(time.perf_counter() - start if right else math.nan)
    return times


def gauging_during(port: int, work) -> list[float]:
    stop = threading.Event()
    with ThreadPoolExecutor(CLIENTS) as clients:
        running = [clients.submit(gauge_until, port, stop, 101 + 137 * client) for client in range(CLIENTS)]
        try:
            work()
        finally:
            stop.set()
        return [seconds for client in running for seconds in client.result()]


def make_certificates(port: int) -> None:
    """Two at a time, which is as many as the server runs. The first also start the workers."""
    sheet = {"name": "field-sheet.csv", "text": (EXAMPLE / "field-sheet.csv").read_text(encoding="utf-8")}
    body = {"job": (EXAMPLE / "job.toml").read_text(encoding="utf-8"), "files": [sheet], "documents": True}

    def make(_: int) -> bytes:
        documents = post(http.client.HTTPConnection("127.0.0.1", port), "run", body)["documents"]
        return base64.b64decode(documents["certificate.pdf"])

    with ThreadPoolExecutor(2) as technicians:
        if not all(pdf.startswith(b"%PDF") for pdf in technicians.map(make, range(CERTIFICATES))):
            raise SystemExit("No certificate was made.")


def peak_megabytes(pid: int) -> float:
    """The greatest resident memory of a process and of each of its children, added up. Linux only."""
    status = Path(f"/proc/{pid}/status").read_text()
    total = int(status.partition("VmHWM:")[2].split()[0]) / 1024
    for children in Path(f"/proc/{pid}/task").glob("*/children"):
        with suppress(OSError, IndexError):
            total += sum(peak_megabytes(int(child)) for child in children.read_text().split())
    return total


def watch_memory(pid: int, stop: threading.Event, seen: list[float]) -> None:
    while not stop.wait(0.1):
        seen.append(peak_megabytes(pid))


def percentile_95(times: list[float]) -> float:
    return statistics.quantiles([seconds for seconds in times if not math.isnan(seconds)], n=20)[-1]


def main() -> None:
    with subprocess.Popen(
        [ULLAGE, "serve", "--port", "0", "--no-browser"], stdout=subprocess.PIPE, text=True
    ) as server:
        stop, memory = threading.Event(), []
        try:
            port = int(server.stdout.readline().rpartition(":")[2])
            threading.Thread(target=watch_memory, args=(server.pid, stop, memory), daemon=True).start()
            gauging_during(port, lambda: time.sleep(2))
            alone = gauging_during(port, lambda: time.sleep(SECONDS))
            beside = gauging_during(port, lambda: make_certificates(port))
        finally:
            stop.set()
            server.terminate()
    report(f"Errors and wrong volumes in {len(alone + beside)} gaugings", sum(map(math.isnan, alone + beside)), "0")
    report("95th percentile alone, in ms", 1000 * percentile_95(alone), "none")
    report("The same while certificates are made, against that", percentile_95(beside) / percentile_95(alone), "5")
    report("Server and workers, the sum of their peaks in MB", max(memory), "1000")


if __name__ == "__main__":
    main()
