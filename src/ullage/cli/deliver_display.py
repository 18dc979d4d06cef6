"""The live display of a measuring system (R 80-1 5.6.2), on stderr."""

import time
from typing import Self

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from ullage.delivery.transaction import Alarm, Indication
from ullage.documents.content import one_line
from ullage.onboard.facilities import Status

FRAME = 0.1  # real seconds
LINE_INTERVAL = 15.0  # seconds of the system's clock between plain lines about a flow
MOST_ALARMS = 6
CONDITIONS = "at working temperature"

_PHASES = {"idle": "dim", "settling": "yellow", "flowing": "bold green", "closing": "yellow", "done": "cyan"}


class Display:
    """Bars in a terminal, and else a line for each change."""

    def __init__(self) -> None:
        self.heading = ""
        self._console = Console(stderr=True, highlight=False)
        self._live: Live | None = None
        self._last: Status | None = None
        self._drawn = 0.0
        self._told: dict[str, tuple[str, float]] = {}
        self._alarms = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def update(self, status: Status) -> None:
        """Show the state after a scan."""
        first, self._last = self._last is None, status
        if not self._console.is_interactive:
            if first:
                self.say(self._title(status))
            self._lines(status)
        elif time.monotonic() - self._drawn >= FRAME:
            if not self._live:
                self._live = Live(console=self._console, auto_refresh=False, transient=True, redirect_stdout=False)
                self._live.start()
            hint = Text("Ctrl-C shuts the valves and prints the ticket.", "dim")
            self._live.update(Group(self._panel(status), hint), refresh=True)
            self._drawn = time.monotonic()

    def still(self, status: Status) -> None:
        """Show a state once, to stay."""
        if self._console.is_interactive:
            self._console.print(self._panel(status))
        else:
            self.say(self._title(status))
            self._lines(status)

    def end(self) -> None:
        """Make way for the ticket."""
        if self._live:
            self._live.stop()
        self._live = None

    def say(self, words: str) -> None:
        """One line of plain text."""
        self._console.print(self._text(words), soft_wrap=True)

    def _text(self, words: str, style: str = "") -> Text:
        encoding = self._console.encoding
        return Text(one_line(words).encode(encoding, "replace").decode(encoding), style)

    def _title(self, status: Status) -> str:
        return f"{self.heading}, transaction {status.number}"

    def _panel(self, status: Status) -> RenderableType:
        table = Table(box=None, pad_edge=False, header_style="dim")
        for heading in ("", "product", "content", "gauge", "temp.", f"moved, {CONDITIONS}", "phase"):
            left = heading in ("", "product", "content", "phase")
            table.add_column(heading, justify="left" if left else "right", max_width=17)
        for each in status.indications:
            bar = ProgressBar(each.capacity, each.content or 0.0, width=16, complete_style="blue")
            texts = map(self._text, (each.compartment, each.product, *_figures(each)))
            table.add_row(next(texts), next(texts), bar, *texts, Text(each.phase, _PHASES[each.phase]))
        alarms = (
            self._text(_alarm(alarm), "bold red" if alarm.severity == "fail" else "yellow")
            for alarm in status.alarms[-MOST_ALARMS:]
        )
        return Group(self._text(self._title(status), "bold"), table, *alarms)

    def _lines(self, status: Status) -> None:
        for each in status.indications:
            phase, told = self._told.get(each.compartment, ("idle", status.time))
            if each.phase != phase or (phase == "flowing" and status.time - told >= LINE_INTERVAL):
                self._told[each.compartment] = each.phase, status.time
                level, temperature, moved = _figures(each)
                figures = f"{level}, {temperature}" + ("" if each.transferred is None else f", {moved} {CONDITIONS}")
                self.say(f"Compartment {each.compartment}, {each.product}: {each.phase}, {figures}")
        for alarm in status.alarms[self._alarms :]:
            self.say(_alarm(alarm))
        self._alarms = len(status.alarms)


def _figures(each: Indication) -> tuple[str, str, str]:
    level = "no level" if each.level is None else f"{each.level:.1f} mm"
    temperature = "-- °C" if each.temperature is None else f"{each.temperature:z.1f} °C"
    return level, temperature, "" if each.transferred is None else f"{each.transferred:z.0f} L"


def _alarm(alarm: Alarm) -> str:
    where = f", compartment {alarm.compartment}" if alarm.compartment else ""
    return f"{'FAULT' if alarm.severity == 'fail' else 'Warning'}{where}: {alarm.message}"
