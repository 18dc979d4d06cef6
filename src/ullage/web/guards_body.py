"""The limits on what is sent, which hold while it arrives."""

from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import HTTPException, Request
from starlette.types import Message, Receive

from ullage.web.settings import Limits, megabytes

LOG_ROUTE = "/gauge/log"
_SMALL = 200_000  # bytes; such a body is always let in, so that others' uploads never stop a gauging


class Bodies:
    """Counts the bytes of each request, and of all that the server holds at one time."""

    def __init__(self, limits: Limits) -> None:
        self._limits, self._held = limits, 0

    @contextmanager
    def limited(self, request: Request, receive: Receive) -> Iterator[Receive]:
        """The body, which is refused as soon as it is known to be too large. A log goes to disk, and is not held."""
        limits, path, count, held = self._limits, request.scope["path"], 0, 0
        is_log = path == LOG_ROUTE and request.headers.get("content-type", "").startswith("multipart/")
        limit = limits.login if path == "/login" else limits.log if is_log else limits.request
        too_large = HTTPException(413, f"This is larger than the limit of {megabytes(limit)} for what is sent at once.")
        stated = request.headers.get("content-length", "")
        if stated.isdecimal() and (len(stated) > 18 or int(stated) > limit):
            raise too_large

        async def receiving() -> Message:
            nonlocal count, held
            message = await receive()
            count += len(message.get("body", b""))
            if count > limit:
                raise too_large
            if count > _SMALL and not is_log:
                self._held, held = self._held + count - held, count
                if self._held > limits.held:
                    cause = f"The server is busy with {megabytes(limits.held)} of uploads. Try again in a minute."
                    raise HTTPException(503, cause, {"Retry-After": "30"})
            return message

        try:
            yield receiving
        finally:
            self._held -= held
