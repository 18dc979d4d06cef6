"""A `Rig` behind Modbus."""

import math
import time
from collections.abc import Callable, Iterator

from ullage.delivery.events import Sample
from ullage.delivery.parameters import System
from ullage.delivery.transaction import Direction
from ullage.onboard.modbus.adapter import Link, Silence
from ullage.onboard.modbus.keys import Sensors, Wiring
from ullage.onboard.modbus.registers import Block, Cell, Register, blocks
from ullage.onboard.rig import Rig


def connect(keys: Sensors, system: System, pace: Callable[[], float] | None = None) -> Rig:
    """The sensors and valves of a map. Nothing is sent before the first scan, which shuts all valves.

    `pace` waits for the next scan and gives its time. Without it, scans follow this computer's clock.
    """
    keys.check_against(system)
    return ModbusRig(keys, pace or _rounds(keys.interval).__next__)


def _rounds(interval: float) -> Iterator[float]:
    """Times that go on rising evenly when the computer's clock is set."""
    due = time.monotonic()
    origin, last = time.time() - due, 0.0
    while True:
        time.sleep(max(0.0, due - time.monotonic()))
        now = time.monotonic()
        due, last = max(due + interval, now + interval / 2), max(round(origin + now, 3), round(last + 0.001, 3))
        yield last


class ModbusRig:
    """A device gets no heartbeat while one of its valves should be shut and is not known to be."""

    def __init__(self, keys: Sensors, pace: Callable[[], float]) -> None:
        self._keys, self._pace, self._link = keys, pace, Link(keys)
        self._blocks = blocks(keys.inputs)
        self._wiring = {wiring.id: wiring for wiring in keys.compartment}
        self._to_shut = set(keys.coils)
        self._resting: dict[int, float] = {}  # until when a silent device is left alone, for a late answer to pass
        self._beat = 0

    def scan(self) -> list[Sample]:
        """Wait for the next round, and read every compartment. What does not answer is NaN."""
        now = self._pace()
        cells: dict[Cell, int] = {}
        for block in self._blocks:
            for place, value in enumerate(self._read(block) or ()):
                cells[block.device, block.area, block.address + place] = value
        for coil in sorted(self._to_shut):
            if self._awake(coil[0]):
                self._switch(coil, False)
        self._send_heartbeats()
        pitch, roll = (_value(each, cells) if each else None for each in (self._keys.pitch, self._keys.roll))
        return [_sample(now, wiring, cells, pitch, roll) for wiring in self._keys.compartment]

    def set_valve(self, compartment: str, direction: Direction | None) -> bool:
        """Open or shut a valve. False unless its coil reads back as ordered."""
        valves = self._wiring[compartment].valves
        wanted = valves.get(direction) if direction else None
        shut = [self._switch(coil, False) for coil in dict.fromkeys(valves.values()) if coil != wanted]
        return all(shut) and (direction is None or (wanted is not None and self._switch(wanted, True)))

    def close(self) -> None:
        """Shut all valves, and let go of the connection."""
        self._resting.clear()
        for coil in self._keys.coils:
            if self._awake(coil[0]):
                self._switch(coil, False)
        self._link.close()

    def _switch(self, coil: Cell, on: bool) -> bool:
        """An order that is not confirmed may still have been obeyed, so the coil is then shut at the next chance."""
        self._to_shut.add(coil)
        try:
            confirmed = self._link.write(coil, on) and self._link.read(Block(*coil, 1)) == [on]
        except Silence:
            self._rest(coil[0])
            return False
        if confirmed:
            self._to_shut.discard(coil)
        return confirmed

    def _send_heartbeats(self) -> None:
        self._beat = self._beat % 0x7FFF + 1
        for beat in self._keys.heartbeat:
            if self._awake(beat.device) and all(coil[0] != beat.device for coil in self._to_shut):
                try:
                    self._link.write(beat.cell, self._beat)
                except Silence:
                    self._rest(beat.device)

    def _read(self, block: Block) -> list[int] | None:
        try:
            return self._link.read(block) if self._awake(block.device) else None
        except Silence:
            self._rest(block.device)
            return None

    def _awake(self, device: int) -> bool:
        return time.monotonic() >= self._resting.get(device, -math.inf)

    def _rest(self, device: int) -> None:
        self._resting[device] = time.monotonic() + self._keys.timeout


def _value(register: Register | None, cells: dict[Cell, int]) -> float:
    if register is None or register.cells[0] not in cells:
        return math.nan
    return register.decode([cells[cell] for cell in register.cells])


def _sample(now: float, wiring: Wiring, cells: dict[Cell, int], pitch: float | None, roll: float | None) -> Sample:
    level, dry = _value(wiring.level, cells), None
    if wiring.dry and wiring.dry.cell in cells:
        dry = bool(cells[wiring.dry.cell]) != wiring.dry.inverted
    elif wiring.dry:
        level = math.nan  # a level gives no content unless it is known whether the pipework is full
    return Sample(now, wiring.id, level, _value(wiring.temperature, cells), pitch, roll, dry)
