"""What a clock shows, as seconds from a log's first row."""

import datetime
import re
from functools import lru_cache

from ullage.errors import InputError
from ullage.procedures.keys import BUDDHIST_ERA

DAY = 86_400
_MIDNIGHT_LEAP = 20 * 3600  # a clock with no date that falls by more than this has passed midnight
_STAMP = re.compile(
    r"(?:(?P<date>.*?\d)(?:T|,? +))?(?P<h>\d{1,3}):(?P<m>[0-5]\d)(?::(?P<s>[0-5]\d))?(?P<part>[.,]\d+)?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_DATE = re.compile(r"(\d{1,4})([-./])(\d{1,2})\2(\d{1,4})(?:[T ]00:00:00)?")
_MONTH = re.compile(r"(\d{1,2})[-. ]+([a-z]{3})[a-z]*[-., ]+(\d{4}|\d\d)", re.IGNORECASE)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_ADVICE = "Write it as 2026-03-12 08:15:02, or give the time in seconds."


class Clock:
    """Reads a log's stamps in their order. The job's `date` settles whether the day or the month stands first."""

    def __init__(self, date: datetime.date, heading: str) -> None:
        self.start: datetime.datetime | None = None  # of the first row, if the stamps have a date
        self._date = date
        self._minutes_first = bool(re.search(r"(?<![h:])\bm+:ss", heading, re.IGNORECASE))
        self._day_first: bool | None = None
        self._form: tuple[bool, bool] | None = None  # whether the stamps have a date, and a zone
        self._origin = self._last = self._days = 0
        self._day = lru_cache(maxsize=64)(self._read_day)

    def seconds(self, stamp: str) -> float:
        """The time since the first stamp."""
        midnight = re.fullmatch(r"\d{4}-\d\d-\d\d", stamp) if len(stamp) == 10 else None  # as a workbook gives it
        if not (found := _STAMP.fullmatch(f"{stamp} 00:00" if midnight else stamp)):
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

    def _of_day(self, found: re.Match[str]) -> int:
        hours, minutes = int(found["h"]), int(found["m"])
        if not found["s"] and (self._minutes_first or found["part"]):
            return 60 * hours + minutes
        if found["half"]:
            hours = hours % 12 + 12 * (found["half"][0] in "pP")
        return 3600 * hours + 60 * minutes + int(found["s"] or 0)

    def _read_day(self, text: str) -> int:
        if (named := _MONTH.fullmatch(text)) and named[2].lower() in _MONTHS:
            day = _ordinal(int(named[3]), _MONTHS.index(named[2].lower()) + 1, int(named[1]))
        elif not (found := _DATE.fullmatch(text)):
            day = None
        elif len(found[1]) == 4:
            day = _ordinal(int(found[1]), int(found[3]), int(found[4]))
        else:
            day = self._either_way(text, int(found[1]), int(found[3]), int(found[4]), dotted=found[2] == ".")
        if day is None:
            raise InputError(f"'{text[:40]}' is not a date. {_ADVICE}")
        return day

    def _either_way(self, text: str, first: int, second: int, year: int, dotted: bool) -> int | None:
        days = {True: _ordinal(year, second, first), False: _ordinal(year, first, second)}
        if self._day_first is None:
            possible = [way for way, day in days.items() if day and (way or not dotted)]
            near = [way for way in possible if abs((days[way] or 0) - self._date.toordinal()) <= 7]
            if len(possible) < 2 or len(near) == 1:
                self._day_first = (near or possible or [True])[0]
            elif first != second:
                raise InputError(
                    f"'{text}' may have the day or the month first. Set the job's date to the day of the log."
                )
        return days[self._day_first is not False]


def _ordinal(year: int, month: int, day: int) -> int | None:
    year = year + 2000 if year < 100 else year - BUDDHIST_ERA if year > 2400 else year
    try:
        return datetime.date(year, month, day).toordinal()
    except ValueError:
        return None


def _offset(zone: str | None) -> int:
    if not zone or zone[0] not in "+-":
        return 0
    return int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:].lstrip(":") or 0))
