"""What has changed since the last seal, in words for the event log."""

import json
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

from ullage.files.text import decode
from ullage.signing import checksum

PARAMETERS = "system.toml"
SHORT = 16  # digits of a checksum that are enough to tell two files apart by eye


def parameters(content: bytes) -> dict[str, str] | None:
    """Each value of a TOML file under its dotted key, or None if the file cannot be read as TOML.

    >>> parameters(b'[[compartment]]\\nid = "1"\\npipework = "12 L"')
    {'compartment[1].id': '"1"', 'compartment[1].pipework': '"12 L"'}
    """
    try:
        text = re.sub("\r\n?", "\n", decode(PARAMETERS, content)).replace("\N{NO-BREAK SPACE}", " ")  # as a job is read
        return dict(_flattened("", tomllib.loads(text)))
    except (ValueError, RecursionError):
        return None


def file_changes(before: Mapping[str, bytes], after: Mapping[str, bytes]) -> Iterator[str]:
    """The files that came, went or changed, and for the parameters, which keys from what to what."""
    for name in {**before, **after}:
        old, new = before.get(name), after.get(name)
        if new is None:
            yield f"{name}: no longer sealed"
        elif old is None:
            yield f"{name}: added, checksum {checksum(new)[:SHORT]}"
        elif old != new:
            yield f"{name}: checksum from {checksum(old)[:SHORT]} to {checksum(new)[:SHORT]}"
            if name == PARAMETERS:
                yield from _key_changes(parameters(old), parameters(new))


def _key_changes(before: Mapping[str, str] | None, after: Mapping[str, str] | None) -> Iterator[str]:
    if before is None or after is None:
        yield f"{PARAMETERS}: its keys could not be compared, as it cannot be read as TOML"
    elif before == after:
        yield f"{PARAMETERS}: only comments or layout changed"
    else:
        for key in {**before, **after}:
            if before.get(key) != after.get(key):
                yield f"{key}: from {before.get(key, '(not set)')} to {after.get(key, '(not set)')}"


def _flattened(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if value and isinstance(value, dict):
        for name, item in value.items():
            yield from _flattened(f"{key}.{name}" if key else name, item)
    elif value and isinstance(value, list) and all(isinstance(item, dict) for item in value):
        names = [str(item.get("id", item.get("name", place))) for place, item in enumerate(value, 1)]
        for place, (name, item) in enumerate(zip(names, value, strict=True), 1):
            yield from _flattened(f"{key}[{name if names.count(name) == 1 else f'{name} #{place}'}]", item)
    elif key:
        yield key, json.dumps(value, ensure_ascii=False, default=str)
