"""The worked examples that ship with the package."""

from dataclasses import dataclass
from importlib.resources import files
from importlib.resources.abc import Traversable
from itertools import takewhile
from pathlib import Path

from ullage.procedures import find_procedure

MAIN = "job.toml"


@dataclass(frozen=True)
class Example:
    """A job with the other files of its folder, which its neighbours may share."""

    name: str
    content: bytes
    files: dict[str, bytes]

    @property
    def description(self) -> str:
        """The comment with which the job opens."""
        comment = takewhile(lambda line: line.startswith("#"), self.content.decode().splitlines())
        return " ".join(line.lstrip("# ") for line in comment)


def examples(procedure: str) -> list[Example]:
    """A procedure's examples, the main one first.

    >>> [example.name for example in examples("waterdraw")]
    ['job.toml', 'pipe.toml', 'weighed.toml']
    """
    find_procedure(procedure)
    contents = {entry.name: entry.read_bytes() for entry in (_root() / procedure).iterdir() if entry.is_file()}
    jobs = sorted((name for name in contents if name.endswith(".toml")), key=lambda name: (name != MAIN, name))
    others = {name: content for name, content in contents.items() if name not in jobs}
    return [Example(name, contents[name], others) for name in jobs]


def _root() -> Traversable:
    """A wheel has them inside the package; a checkout has them beside src."""
    packaged = files("ullage") / "example_jobs"
    return packaged if packaged.is_dir() else Path(__file__).parents[3] / "examples"
