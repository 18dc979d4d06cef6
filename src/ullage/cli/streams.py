"""Standard output and error that may be closed, full, or in a code page without our signs."""

import codecs
import errno
import io
import os
import sys
from contextlib import suppress

_NO_ROOM = (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)


def prepare_streams() -> None:
    """Give a closed stream somewhere to go, and spell out each sign that a stream cannot encode."""
    codecs.register_error("ullage", _spelt_out)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="ullage")


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    from ullage.cli.summary import encodable

    return "".join(encodable(sign, "ascii") for sign in error.object[error.start : error.end]), error.end


def is_closed_pipe(error: BaseException) -> bool:
    """Whether the reader of the output has gone. Windows calls that an invalid argument."""
    invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and not error.filename
    return isinstance(error, BrokenPipeError) or (os.name == "nt" and invalid)


def is_full_disk(error: BaseException) -> bool:
    """Whether a write failed for want of room."""
    return isinstance(error, OSError) and error.errno in _NO_ROOM


def drop_unwritten() -> None:
    """Python would try the same output again as it ends, and complain."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
