"""Opening a store, and making one."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from ullage.register.store.chain import Finding, Head, read_head, write_head
from ullage.register.store.database import Database, Occupied, connect, making
from ullage.register.store.places import KEY_VARIABLE, Place, key_at, place_of
from ullage.register.store.reader import Reader
from ullage.register.store.verifying import verify
from ullage.register.store.writer import Writer, put_head
from ullage.signing import Key, public_key, read_key


class Store(Reader):
    """An open log. Threads may share one."""

    def __init__(self, database: Database, key: Path | None = None) -> None:
        super().__init__(database, key)
        self._thread = threading.local()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    @contextmanager
    def writing(self) -> Iterator[Writer]:
        """Wait for the other writers, then add all of the block's entries or none.

        Lookups inside the block see the latest state and its own entries. A block inside another is part of it.
        """
        if outer := getattr(self._thread, "writer", None):
            yield outer
            return
        key = self._private_key()
        self.database.migrate()
        with self.database.locked() as connection:
            self._thread.writer = writer = Writer(self, connection, key)
            try:
                yield writer
            finally:
                self._thread.writer = None
            writer.seal()

    def verify(self, checkpoint: bytes | None = None) -> list[Finding]:
        """All that is wrong: nothing, if the register is whole. Writers may go on meanwhile.

        Who signed it is compared with the checkpoint and with `owner_key()`. With neither, that is not known.
        """
        return verify(self, None if checkpoint is None else read_head(checkpoint, "checkpoint"), self.owner_key())

    def checkpoint(self) -> bytes:
        """The signed head as a small file, to be kept where the register's keepers cannot change it."""
        return write_head(self.head(), "checkpoint")

    def _private_key(self) -> Key:
        expected, path = self.public_key, self.key_path
        if not os.path.lexists(path):
            raise self.database.place.error(
                f"Writing needs this register's key. Copy it to {path}, or name its place in {KEY_VARIABLE}."
            )
        key = read_key(path)
        if public_key(key) != expected:
            raise self.database.place.error(f"{path} is not this register's key. Name the right one in {KEY_VARIABLE}.")
        return key


def open_store(place: str | Path, create: bool = False, key: Path | None = None) -> Store:
    """Open the log in a file or at a PostgreSQL URL. With `create`, it is made if the place is free."""
    where = place_of(place)
    database = connect(where)
    if database is None and create:
        with suppress(Occupied):  # Another writer was first.
            _create(where, key)
        database = connect(where)
    if database is None:
        raise where.error("There is no register here. Check the name: the first job that is recorded makes one.")
    return Store(database, key)


def _create(place: Place, key: Path | None) -> None:
    register = os.urandom(16).hex()
    with making(place) as database, database.connection() as connection:
        put_head(connection, Head.first(register, key_at(place.key_path(register, key))))
