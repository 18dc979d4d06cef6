"""The bytes of a file that the user named."""

import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from ullage.errors import Fault, InputError, suggestion

LARGEST_FILE = 100_000_000


def read_file(path: Path, name: str, largest: int = LARGEST_FILE) -> bytes:
    """The whole file, or a refusal that calls it by `name`."""
    with open_file(path, name, largest) as source:
        return source.read()


@contextmanager
def open_file(path: Path, name: str, largest: int) -> Iterator[BinaryIO]:
    """The file to read from. A failure to open it or to read it is a refusal that calls it by `name`."""
    with _opened(path, name, largest) as source:
        try:
            yield source
        except OSError as error:
            raise InputError(Fault(f"The file cannot be read: {error.strerror or error}.", name)) from None


def _opened(path: Path, name: str, largest: int) -> BinaryIO:
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            cause = "This is not a file."
        elif status.st_size > largest:
            cause = f"The file has {status.st_size / 1e6:.1f} MB, and the limit is {largest / 1e6:g} MB."
        else:
            return path.open("rb")
    except FileNotFoundError:
        cause = f"There is no such file. {_nearest(path)}".rstrip()
    except (OSError, ValueError) as error:
        cause = f"The file cannot be read: {getattr(error, 'strerror', None) or error}."
    raise InputError(Fault(cause, name))


def _nearest(path: Path) -> str:
    try:
        names = sorted(other.name for other in path.parent.iterdir() if other.suffix == path.suffix)
    except OSError:
        return ""
    return suggestion(path.name, names) if 0 < len(names) <= 20 else ""
