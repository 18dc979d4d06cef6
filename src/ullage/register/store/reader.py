"""Lookups. Each entry that one returns has been checked against its hash and its signature."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from sqlalchemy import bindparam, func, select

from ullage.errors import InputError
from ullage.register.store.chain import Entry, Head, Link, Tag
from ullage.register.store.database import RESTORE, Database
from ullage.register.store.schema import entries, files, tags
from ullage.signing import checksum, public_key, read_key

BATCH = 100
LONGEST_TAG = 300

_TAGGED = select(tags.c.value, entries).select_from(tags.outerjoin(entries, tags.c.seq == entries.c.seq))
_TAGGED = _TAGGED.where(tags.c.name == bindparam("name"))
_ANY = _TAGGED.where(tags.c.value.in_(bindparam("values", expanding=True)))
_LAST = _TAGGED.where(tags.c.value == bindparam("value")).order_by(tags.c.seq.desc()).limit(1)


def is_storable(text: str) -> bool:
    """Whether both databases can index this text."""
    return len(text) <= LONGEST_TAG and "\0" not in text and text.encode(errors="replace").decode() == text


class Reader:
    """The reading half of a store. It needs no private key."""

    def __init__(self, database: Database, key: Path | None = None) -> None:
        self.database, self._named_key = database, key
        self._trusted: Head | None = None

    @property
    def name(self) -> str:
        """The place, for messages. It holds no password."""
        return self.database.place.name

    @property
    def id(self) -> str:
        return self._trust().register

    @property
    def public_key(self) -> str:
        return self._trust().public_key

    @property
    def key_path(self) -> Path:
        """Where the private key is looked for."""
        heads = self.database.heads()
        return self.database.place.key_path(str(heads[0].register) if heads else "", self._named_key)

    def owner_key(self) -> str | None:
        """The public half of the key file, or None if this user has none that can be read."""
        try:
            return public_key(read_key(self.key_path))
        except InputError:
            return None

    def head(self) -> Head:
        """The head as it is now, if its signature holds."""
        head = self._signed_head()
        if head[:2] != self._trust()[:2]:
            raise self.damaged("It was replaced by another while it was open")
        return head

    def find(self, name: str, value: str) -> list[Entry]:
        """The entries that carry a tag, oldest first."""
        return self.find_any(name, [value])

    def find_any(self, name: str, values: Iterable[str]) -> list[Entry]:
        """The entries that carry that name with any of the values, each once and oldest first."""
        self._trust()
        wanted = [value for value in dict.fromkeys(values) if is_storable(value)]
        found: dict[int, Link] = {}
        ranks: dict[str, list[int]] = {}
        for start in range(0, len(wanted), BATCH):
            for value, *row in self.database.rows(_ANY, {"name": name, "values": wanted[start : start + BATCH]}):
                link = Link(*row)
                ranks.setdefault(value, []).append(self._rank(link, (name, value)))
                found[link.seq] = link
        for value, seen in ranks.items():
            if sorted(seen) != list(range(1, len(seen) + 1)):
                raise self.damaged(f"An entry for {name} {value!r} is missing")
        return [found[seq].entry() for seq in sorted(found)]

    def last(self, name: str, value: str) -> Entry | None:
        """The newest entry that carries a tag."""
        link, _ = self._last((name, value))
        return None if link is None else link.entry()

    def count(self, name: str, value: str) -> int:
        """How many entries carry a tag. The newest of them says so, so this costs as little as `last`."""
        return self._last((name, value))[1]

    def tag_values(self, name: str) -> list[str]:
        """The values of a name, sorted. They come from the index alone: look each up before relying on it."""
        return sorted(
            str(row[0]) for row in self.database.rows(select(tags.c.value).where(tags.c.name == name).distinct())
        )

    def entries(self, kind: str | None = None, reverse: bool = False) -> Iterator[Entry]:
        """The entries that there were at the start, a few at a time. One that is missing is noticed."""
        end = self._end()
        for start in range(1, end + 1, BATCH)[:: -1 if reverse else 1]:
            stop = min(start + BATCH - 1, end)
            links = self.links(start, stop)
            if [link.seq for link in links] != list(range(start, stop + 1)):
                raise self.damaged(f"An entry between {start} and {stop} is missing")
            for link in links[:: -1 if reverse else 1]:
                self._check(link)  # before its kind is believed
                if kind in (None, link.kind):
                    yield link.entry()

    def links(self, start: int, stop: int) -> list[Link]:
        """The rows from `start` to `stop`, unchecked."""
        within = select(entries).where(entries.c.seq.between(start, stop)).order_by(entries.c.seq)
        return [Link(*row) for row in self.database.rows(within)]

    def file(self, digest: str) -> bytes:
        """The file with that checksum."""
        rows = self.database.rows(select(files.c.content).where(files.c.checksum == digest))
        if not rows or not isinstance(rows[0][0], bytes) or checksum(rows[0][0]) != digest:
            raise self.damaged(f"The file {digest[:12]} is missing or altered")
        return rows[0][0]

    def damaged(self, what: str) -> InputError:
        return self.database.place.error(
            f"{what}, so this register cannot be trusted. Run 'ullage register verify'. {RESTORE}"
        )

    def _end(self) -> int:
        signed = self.head().seq  # Inside a transaction, there are entries beyond it.
        newest = self.database.rows(select(func.max(entries.c.seq)))[0][0]
        return max(signed, newest if isinstance(newest, int) else 0)

    def _signed_head(self) -> Head:
        heads = self.database.heads()
        if len(heads) != 1 or not heads[0].is_sound():
            raise self.damaged("The head of the chain is not as it was signed")
        return heads[0]

    def _trust(self) -> Head:
        """The head that says whose register this is. Not even "none found" is believed without it."""
        if self._trusted is None:
            self._trusted = self._owners_head()
        return self._trusted

    def _owners_head(self) -> Head:
        head = self._signed_head()
        if self.owner_key() not in (None, head.public_key):
            raise self.database.place.error(
                f"This register is signed by another key than {self.key_path}. Either that is the wrong key file, "
                "or the register was replaced. Compare it with a checkpoint."
            )
        return head

    def _check(self, link: Link) -> None:
        if not link.is_sound(self._trust()):
            raise self.damaged("An entry is missing" if link.seq is None else f"Entry {link.seq} was altered")

    def _rank(self, link: Link, tag: Tag) -> int:
        self._check(link)
        rank = link.ranks().get(tag)
        if rank is None:
            raise self.damaged(f"The index gives entry {link.seq} a tag that it does not have")
        return rank

    def _last(self, tag: Tag) -> tuple[Link | None, int]:
        self._trust()
        rows = self.database.rows(_LAST, {"name": tag[0], "value": tag[1]}) if is_storable(tag[1]) else []
        if not rows:
            return None, 0
        link = Link(*rows[0][1:])
        return link, self._rank(link, tag)
