"""Commands for a log that has none."""

from collections.abc import Iterable, Iterator

from ullage.delivery.events import Event, Sample
from ullage.delivery.parameters import System


def with_commands(system: System, samples: Iterable[Sample]) -> Iterator[Event]:
    """The samples, with an Open and a Finish around each movement."""
    raise NotImplementedError
