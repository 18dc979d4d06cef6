"""What a clock shows, as seconds from a log's first row."""

import datetime
import re
from functools import lru_cache

from ullage.dates import calendar_day, meanings, serial_day
from ullage.errors import InputError
from ullage.numerals import tidy

DAY = 86_400
_MIDNIGHT_LEAP = 20 * 3600  # a clock with no date that falls by more than this has passed midnight
_NEAR_DAYS = 7
_LONGEST = 100
_STAMP = re.compile(
    r"(?:(?P<date>.*?\d)(?:T|,? +))?(?P<h>\d{1,3}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d))?(?P<part>[.,]\d+)?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_THAI_TIME = re.compile(r"(?:เวลา ?)?(\d\d?)[.:](\d\d)(?:[.:](\d\d(?:[.,]\d+)?))? ?น\.?$")
_SERIAL_DATE = re.compile(r"(\d{5,6})(?:[.,]0+)?")
_SERIAL_TIME = re.compile(r"(?:(?P<date>.*\d) 0|(?P<days>\d{5,6}))(?:[.,](?P<part>\d+))?")
_ADVICE = "Write it as 2026-03-12 08:15:02, or give the time in seconds."


class Clock:
    """Reads a log's stamps in their order. The job's `date` settles what a date leaves open: order and era."""

    def __init__(self, date: datetime.date, heading: str) -> None:
        self.start: datetime.datetime | None = None  # of the first row, if the stamps have a date
        self._date = date
        self._minutes_first = bool(re.search(r"(?<![h:])\bm+:ss", heading, re.IGNORECASE))
        self._orders = {"dmy", "mdy", "ymd"}  # those that all dates so far allow
        self._decimals = 0  # the most that a serial time has had
        self._form: tuple[bool, bool] | None = None  # whether the stamps have a date, and a zone
        self._origin = self._last = self._days = 0
        self._day = lru_cache(maxsize=64)(self._read_day)

    def seconds(self, stamp: str) -> float:
        """The time since the first stamp."""
        if not (found := _STAMP.fullmatch(self._as_clock(stamp[:_LONGEST]))):
            raise InputError(f"'{stamp[:40]}' is not a time. {_ADVICE}" if stamp else "The cell is empty.")
        whole, first = self._of_day(found), self._form is None
        form = bool(found["date"]), bool(found["zone"])
        if not first and form != self._form:
            raise InputError(f"'{stamp[:40]}' is not written as the first row's time is. Write them all alike.")
        if found["date"]:
            day = self._day(found["date"])
            if first:
                self.start = datetime.datetime.fromordinal(day) + datetime.timedelta(seconds=whole)
            whole += DAY * day
        else:
            self._days += self._last - whole > _MIDNIGHT_LEAP
            self._last, whole = whole, whole + DAY * self._days
        whole -= _offset(found["zone"])
        if first:
            self._form, self._origin = form, whole
        return whole - self._origin + (float("." + found["part"][1:]) if found["part"] else 0.0)

    def _as_clock(self, stamp: str) -> str:
        """The stamp with its time of day in ASCII digits and colons."""
        if not stamp.isascii():
            stamp = _THAI_TIME.sub(lambda time: ":".join(filter(None, time.groups())), tidy(stamp))
        if ":" in stamp:
            return stamp
        if re.fullmatch(r"\d{4}-\d\d-\d\d", stamp):  # midnight, as a workbook gives it
            return f"{stamp} 00:00"
        if not (serial := _SERIAL_TIME.fullmatch(stamp)):
            return stamp
        if serial["days"] and not self._is_near(serial_day(int(serial["days"]))):
            raise InputError(
                f"'{stamp[:40]}' is no spreadsheet's date within a week of the job's. Set the job's date to the day "
                "of the log or, if this is a duration, give its unit in the heading: time (s)."
            )
        return f"{serial['days'] or serial['date']} {self._part_of_day(serial['part'] or '0')}"

    def _part_of_day(self, digits: str) -> str:
        """The decimals of a serial date as the roundest time, down to hundredths of a second, that they allow."""
        self._decimals = max(self._decimals, len(digits))
        exact, slack = DAY * float(f".{digits}"), DAY / 2 * 10.0 ** -max(self._decimals, 5)
        seconds = next((round(exact, n) for n in (0, 1) if abs(round(exact, n) - exact) <= slack), round(exact, 2))
        return f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}:{seconds % 60:05.2f}"

    def _of_day(self, found: re.Match[str]) -> int:
        hours, minutes = int(found["h"]), int(found["m"])
        if not found["s"] and (self._minutes_first or found["part"]):
            return 60 * hours + minutes
        if (found["date"] and hours > 24) or (hours > 12 and (found["half"] or "p")[0] in "aA"):
            raise InputError(f"'{found[0][:40]}' is not a time of day. {_ADVICE}")
        if found["half"]:
            hours = hours % 12 + 12 * (found["half"][0] in "pP")
        return 3600 * hours + 60 * minutes + int(found["s"] or 0)

    def _is_near(self, day: datetime.date | None, days: int = _NEAR_DAYS) -> bool:
        return day is not None and abs((day - self._date).days) <= days

    def _read_day(self, text: str) -> int:
        if serial := _SERIAL_DATE.fullmatch(text):
            day = serial_day(int(serial[1]))
            if not day or not self._is_near(day, 366):  # old Macs count from 1904
                raise InputError(f"'{text}' is no spreadsheet's date within a year of the job's. {_ADVICE}")
        else:
            day = self._meant(text)
        if day.year < 2000 and self._is_near(calendar_day(day.year + 600, day.month, day.day)):
            cause = f"A spreadsheet seems to have taken the Buddhist year {day.year % 100} for {day.year}"
            raise InputError(f"'{text[:40]}': {cause}. Type the year in four digits.")
        return day.toordinal()

    def _meant(self, text: str) -> datetime.date:
        days = {order: day for order, day in meanings(text, self._date).items() if not order or order in self._orders}
        if not days:
            raise InputError(
                f"'{text[:40]}' is not a date, is unlike those above it, or has a doubtful year. {_ADVICE}"
            )
        possible = set(days.values())
        if len(possible) > 1:
            possible = set(filter(self._is_near, possible)) or possible
        if len(possible) > 1 and "ymd" in days and not self._is_near(days["ymd"], 366):
            possible = {day for order, day in days.items() if order != "ymd"}
        if len(possible) > 1:
            parts = "the day or the year" if "mdy" not in days else "the day or the month"
            raise InputError(f"'{text}' may have {parts} first. Set the job's date to the day of the log.")
        if "" not in days:
            self._orders = {order for order, day in days.items() if day in possible}
        return possible.pop()


def _offset(zone: str | None) -> int:
    if not zone or zone[0] not in "+-":
        return 0
    return int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0))
