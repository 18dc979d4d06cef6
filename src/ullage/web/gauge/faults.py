"""Refusals that name a flag, put at the field or key of that name."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeAlias

from ullage.errors import Fault, InputError
from ullage.gauging.options import GAUGE, LOG_READING, READING

Naming: TypeAlias = Callable[[str], str]

_NAMES = {*GAUGE, *READING, *LOG_READING, "log"}
_FLAG = re.compile(r"(?<![\w-])--([a-z]+(?:-[a-z]+)*)")
_LEADING = re.compile(r"--[a-z-]+(?: '[^']*')?: ")
_WANTED = re.compile(r"(?:\bneeds|\b[Gg]ive) (--[a-z-]+)(?: and (--[a-z-]+))?")


def names_in(text: str) -> list[str]:
    """The inputs whose flags stand in a text."""
    return [name for flag in _FLAG.findall(text) if (name := flag.replace("-", "_")) in _NAMES]


def reworded(text: str, naming: Naming) -> str:
    """The text with each flag named another way.

    >>> reworded("--roof-weight needs --density.", repr)
    "'roof_weight' needs 'density'."
    """
    text = text.replace("`ullage inspect`", "an audit")
    return _FLAG.sub(lambda found: "".join(map(naming, names_in(found[0]))) or found[0], text)


def located(fault: Fault, naming: Naming) -> Iterator[Fault]:
    """The fault at the input to mend: each that is lacking, else the first named. One in a file stays there."""
    if fault.column or (fault.file and fault.line):
        yield replace(fault, cause=reworded(fault.cause, naming))
        return
    cause, names = fault.cause, names_in(fault.cause)[:1]
    if names and (leading := _LEADING.match(cause)):
        cause = cause[leading.end() :]
    elif wanted := _WANTED.search(cause):
        names = names_in(wanted[0])
    fault = replace(fault, cause=reworded(cause, naming))
    yield from [replace(fault, column=name) for name in names] or [fault]


@contextmanager
def locating(naming: Naming) -> Iterator[None]:
    """Let whatever is refused within point at its input."""
    try:
        yield
    except InputError as error:
        raise InputError(*(each for fault in error.faults for each in located(fault, naming))) from None
