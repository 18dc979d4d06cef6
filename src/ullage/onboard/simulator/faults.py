"""The faults that can be provoked, to try the checking facilities (OIML R 80-1:2009 5.7.3)."""

import re
from collections.abc import Iterable

from ullage.errors import InputError, suggestion

USUAL_ONSET = 10.0  # s after the valve is ordered open

FAULTS = {
    "level-lost": "The level sensor stops answering.",
    "level-stuck": "The level sensor repeats its last reading.",
    "level-spike": "Every 3 s, one reading of the level is 150 mm out.",
    "sensor-range": "The level sensor goes to the empty end of its range, and stays there.",
    "temperature-lost": "The temperature sensor stops answering.",
    "temperature-implausible": "The temperature reads 850 °C, as with a broken wire.",
    "tilt": "The tanker pitches to twice what is permitted.",
    "leak": "A fifth of the flow goes into the next compartment.",
    "valve": "The valve stays as it is, and confirms no order.",
}


def onsets(faults: Iterable[str]) -> dict[str, float]:
    """When each fault starts, in seconds after the first order to open a valve.

    >>> onsets(["tilt", "leak@2.5"])
    {'tilt': 10.0, 'leak': 2.5}
    """
    found = {}
    for written in faults:
        name, at, seconds = (part.strip() for part in written.lower().partition("@"))
        if name not in FAULTS:
            raise InputError(f"{name!r} is not a fault that can be simulated. {suggestion(name, list(FAULTS))}")
        if at and not re.fullmatch(r"[0-9]{1,6}(\.[0-9]+)?", seconds):
            raise InputError(f"{written!r} needs a number of seconds after the @, as in {name}@20.")
        found[name] = float(seconds) if at else USUAL_ONSET
    return found
