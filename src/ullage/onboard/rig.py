"""The sensors and valves of a tanker, as the measuring system sees them."""

from typing import Protocol

from ullage.delivery.events import Sample
from ullage.delivery.transaction import Direction


class Rig(Protocol):
    """Real sensors behind Modbus, or simulated ones."""

    def scan(self) -> list[Sample]:
        """Wait for the next round, and read every compartment. A sensor that does not answer gives NaN, not an error.

        Times are seconds since 1970, and always rise.
        """

    def set_valve(self, compartment: str, direction: Direction | None) -> bool:
        """Open the valve for a delivery or a receipt, or with None shut it. False if the order was not confirmed."""

    def close(self) -> None:
        """Shut all valves, and let go of the connection."""
