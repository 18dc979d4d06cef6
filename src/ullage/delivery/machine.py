"""The state machine of a measuring system."""

from collections.abc import Sequence

from ullage.delivery.events import Effect, Event
from ullage.delivery.parameters import System
from ullage.delivery.transaction import Indication


class Machine:
    """Events in, effects out."""

    def __init__(self, system: System) -> None:
        self.system, self.busy = system, False

    def feed(self, event: Event) -> Sequence[Effect]:
        """Take one event."""
        raise NotImplementedError

    def indications(self) -> tuple[Indication, ...]:
        """What the display shows."""
        raise NotImplementedError
