import errno
import os
from pathlib import Path

import pytest

from ullage.documents.saving import replacing, save
from ullage.errors import InputError

EARLIER = {"a": b"old a", "b": b"old b", "stale": b"old"}
NEW = {"c": b"new c", "a": b"new a", "b": b"new b"}


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def break_once(monkeypatch, owner, name, call, error):
    real, calls = getattr(owner, name), []

    def broken(*arguments):
        calls.append(arguments)
        if len(calls) == call:
            raise error
        return real(*arguments)

    monkeypatch.setattr(owner, name, broken)


def test_files_are_replaced_and_removed(tmp_path):
    save(EARLIER, tmp_path)
    assert save(NEW, tmp_path, remove=["stale"]) == [tmp_path / name for name in NEW]
    assert held(tmp_path) == NEW


@pytest.mark.parametrize(
    ("owner", "name", "call"), [(os, "fsync", n) for n in (1, 3)] + [(Path, "replace", n) for n in range(1, 7)]
)
@pytest.mark.parametrize(
    ("error", "raised", "message"),
    [
        (OSError(errno.ENOSPC, "full"), InputError, "disk is full"),
        (PermissionError(errno.EACCES, "locked"), InputError, "open in another program"),
        (KeyboardInterrupt("stop"), KeyboardInterrupt, "stop"),
    ],
)
def test_a_failure_at_any_step_changes_nothing(tmp_path, monkeypatch, owner, name, call, error, raised, message):
    save(EARLIER, tmp_path)
    break_once(monkeypatch, owner, name, call, error)
    with pytest.raises(raised, match=message):
        save(NEW, tmp_path, remove=["stale"])
    assert held(tmp_path) == EARLIER


def test_a_failure_leaves_no_new_folder(tmp_path, monkeypatch):
    break_once(monkeypatch, os, "fsync", 2, OSError(errno.ENOSPC, "full"))
    with pytest.raises(InputError):
        save(NEW, tmp_path / "new" / "deep")
    assert held(tmp_path) == {}


def test_a_file_and_a_folder_in_each_others_place(tmp_path):
    (tmp_path / "a").write_bytes(b"old")
    (tmp_path / "b").mkdir()
    with pytest.raises(InputError, match="folder is needed"):
        save(NEW, tmp_path / "a")
    with pytest.raises(InputError, match="not a file"):
        save(NEW, tmp_path)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a", "b"]
    assert (tmp_path / "a").read_bytes() == b"old"


def test_a_stream_replaces_its_file_only_when_whole(tmp_path):
    with replacing(tmp_path / "log") as stream:
        stream.write(b"first")
    with pytest.raises(ZeroDivisionError), replacing(tmp_path / "log") as stream:
        stream.write(b"half")
        raise ZeroDivisionError
    assert held(tmp_path) == {"log": b"first"}
