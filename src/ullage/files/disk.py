"""The bytes of a file that the user named."""

import stat
from pathlib import Path

from ullage.errors import Fault, InputError, suggestion

LARGEST_FILE = 100_000_000


def read_file(path: Path, name: str, largest: int = LARGEST_FILE) -> bytes:
    """The whole file, or a refusal that calls it by `name`."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            cause = "This is not a file."
        elif status.st_size > largest:
            cause = f"The file has {status.st_size / 1e6:.1f} MB, and the limit is {largest / 1e6:g} MB."
        else:
            return path.read_bytes()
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
