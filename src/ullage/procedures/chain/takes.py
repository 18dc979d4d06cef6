"""How a procedure declares which of its tables name a standard, and what each makes of a certificate."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from ullage.arrays import Array
from ullage.certified import Certified
from ullage.errors import Fault, InputError
from ullage.procedures.chain.inheritance import Inherited
from ullage.tanks.table import Table
from ullage.units import Kind


class Columns(Protocol):
    """A first look at the job's field sheet and [conditions], since which keys are of use depends on them."""

    def cells(self, column: str, standard: str | None = None) -> Array:
        """The numbers in a column, if there is one; with an id, only in the rows that used that standard."""

    def kind(self, column: str) -> Kind | None:
        """What the procedure expects in a column."""

    def in_ohms(self, column: str) -> bool:
        """Whether a temperature was recorded as a resistance."""

    def table(self, written: Mapping[str, Any]) -> Table:
        """The capacity table in a file that the job names."""


@dataclass(frozen=True)
class Asking:
    """A table of a job, still as it was written, with the certificate of the standard that it names."""

    place: str  # its dotted key, with which the names of its inputs start
    table: Mapping[str, Any]
    job: Mapping[str, Any]
    certified: Certified
    number: str
    columns: Columns

    def has(self, *columns: str) -> bool:
        """Whether the sheet has a number in any of these columns."""
        return any(self.columns.cells(column).size for column in columns)

    def beside(self, name: str) -> Mapping[str, Any]:
        """Another table of the job."""
        table = self.job.get(name)
        return table if isinstance(table, dict) else {}

    def refusal(self, cause: str, key: str = "id") -> InputError:
        """Why this standard will not do. `cause` follows its name."""
        text = f"{self.certified.id} (certificate {self.number}) {cause}"
        return InputError(Fault(text, column=f"{self.place}.{key}"))


@dataclass(frozen=True)
class Offer:
    """What a certificate does to a job.

    `keys` are the certificate's, each a `Figure` or as a job writes it. Those that the job gives must agree, and
    the others are filled in, unless `idle`. A figure brings its uncertainty to the input named after its key.
    """

    keys: Mapping[str, Any] = field(default_factory=dict)
    idle: tuple[str, ...] = ()
    settled: Mapping[str, Any] = field(default_factory=dict)  # keys that are set with no comparison
    inherited: Mapping[str, Inherited] = field(default_factory=dict)  # by any other input's name
    corrects: tuple[str, ...] = ()  # columns that it read: each takes it as [corrections.COLUMN] id would
    as_text: bool = False  # whether the keys take a figure as text
    table: Table | None = None
    statements: tuple[str, ...] = ()


@dataclass(frozen=True)
class Take:
    """A table that may name a standard by `id`. In `path`, * is each entry of a list or of a table.

    `own` are its keys, columns and uncertainty.NAME entries by which a job gives figures of its own. A job with none
    of them needs the register.
    """

    path: str
    kinds: tuple[str, ...]
    offer: Callable[[Asking], Offer]
    own: tuple[str, ...]
