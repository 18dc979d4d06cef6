"""Writing files all or nothing: each is staged beside its place, and moved there only when all are whole."""

import errno
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ullage.errors import Fault, InputError

_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?", re.IGNORECASE)


def is_device_name(name: str) -> bool:
    """Whether Windows takes a file of this name for a device, whatever its folder.

    >>> is_device_name("Aux.csv"), is_device_name("auxiliary.csv")
    (True, False)
    """
    return bool(_WINDOWS_DEVICE.fullmatch(name))


def save(files: Mapping[str, bytes], folder: Path, remove: Iterable[str] = ()) -> list[Path]:
    """Write the files into the folder, which is made if need be, and delete those named in `remove`.

    If any step fails, the folder is left as it was and `InputError` says why. So it is after Ctrl-C.
    """
    staged = {folder / name: _hidden(folder / name, "new") for name in files}
    with ExitStack() as folders:
        for place in dict.fromkeys((folder, *(path.parent for path in staged))):
            folders.enter_context(_made(place))
        try:
            for (path, stage), content in zip(staged.items(), files.values(), strict=True):
                with _explained(path), _synced(stage) as stream:
                    stream.write(content)
            _swap(staged, [folder / name for name in remove])
        finally:
            _discard(staged.values())
    return list(staged)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A stream for one large file, which takes the place of `path` only if the block ends without an exception.

    An `OSError` from inside the block is reported as a failure to write this file.
    """
    stage = _hidden(path, "new")
    with _made(path.parent), _explained(path):
        try:
            _refuse_unless_replaceable(path)
            with _synced(stage) as stream:
                yield stream
            stage.replace(path)
        finally:
            _discard([stage])


def _swap(staged: Mapping[Path, Path], unwanted: list[Path]) -> None:
    """Set the earlier files aside, then move the new ones in. A locked file shows itself before anything is lost."""
    aside = {path: _hidden(path, "old") for path in (*staged, *unwanted)}
    placed = []
    try:
        for path, backup in aside.items():
            with _explained(path):
                _refuse_unless_replaceable(path)
                if os.path.lexists(path):
                    path.replace(backup)
        for path, stage in staged.items():
            placed.append(path)
            with _explained(path):
                stage.replace(path)
    except BaseException:
        _discard(placed)
        for path, backup in aside.items():
            with suppress(OSError):
                backup.replace(path)
        raise
    _discard(aside.values())


def _refuse_unless_replaceable(path: Path) -> None:
    if (os.name == "nt" and is_device_name(path.name)) or (path.exists() and not path.is_file()):
        raise InputError(Fault("This is a folder or a device, not a file. Choose another place.", file=str(path)))


def _hidden(path: Path, ending: str) -> Path:
    return path.parent / f".{path.name[:40]}.{os.urandom(4).hex()}.{ending}"


def _discard(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


@contextmanager
def _synced(path: Path) -> Iterator[BinaryIO]:
    with path.open("xb") as stream:
        yield stream
        stream.flush()
        os.fsync(stream.fileno())


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Make the folder, and take away what was made if the block fails."""
    missing = [path for path in (folder, *folder.parents) if not os.path.lexists(path)]
    try:
        with _explained(folder):
            folder.mkdir(parents=True, exist_ok=True)
        yield
    except BaseException:
        for path in missing:
            with suppress(OSError):
                path.rmdir()
        raise


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(Fault(f"{_cause(error)} Nothing was changed.", file=str(path))) from error


def _cause(error: OSError) -> str:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "The disk is full. Free some space, or choose another folder."
    if isinstance(error, PermissionError):
        return "It cannot be written. Close it if it is open in another program, or choose another folder."
    if isinstance(error, FileExistsError | NotADirectoryError):
        return "A file stands where a folder is needed. Choose another folder."
    return f"It cannot be written: {error.strerror or error}."
