"""JSON that Python reads, but that no result may rest on."""

import json
import math
from collections import Counter
from typing import Any

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from ullage.errors import Fault, InputError
from ullage.files.jobs import DEEPEST_JOB

DEEPEST = DEEPEST_JOB + 2
_TOO_DEEP = f"Objects or lists are nested more than {DEEPEST} deep."


async def plain_json(request: Request) -> None:
    """The dependency of every route: refuse NaN, infinity, half a character, a key given twice and deep nesting."""
    kind = request.headers.get("content-type", "").lower()
    if request.method != "POST" or kind.startswith("multipart/"):
        return
    if "json" in kind and (body := await request.body()):
        await run_in_threadpool(_check, body)
    elif kind and "json" not in kind:
        raise InputError("Send the body as JSON, with the header 'Content-Type: application/json'.")


def _check(body: bytes) -> None:
    try:
        _walk(json.loads(body, object_pairs_hook=_once), ())
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except InputError:
        raise
    except ValueError:
        raise InputError("The body is not valid JSON.") from None


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"The key {key[:80]!r} is given twice. Give it once.")
    return found


def _walk(value: Any, place: tuple[str | int, ...]) -> None:
    cause = None
    if len(place) > DEEPEST:
        cause = _TOO_DEEP
    elif isinstance(value, float) and not math.isfinite(value):
        cause = "This is not a finite number."
    elif isinstance(value, str) and not value.isascii() and value.encode(errors="replace").decode() != value:
        cause = "This holds half of a character (a lone surrogate). Send text as valid Unicode."
    if cause:
        raise InputError(Fault(cause, column=".".join(map(str, place)) or None))
    for step, inner in (
        value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    ):
        _walk(step, place)
        _walk(inner, (*place, step))
