"""The [sensors] table of system.toml."""

import json
from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ullage.delivery.parameters import System
from ullage.delivery.transaction import Direction
from ullage.errors import Fault, InputError, refuse
from ullage.onboard.modbus.registers import (
    AngleRegister,
    Cell,
    Coil,
    Heartbeat,
    LevelRegister,
    Switch,
    TemperatureRegister,
)
from ullage.procedures.keys import Duration, Part, Text, between, key
from ullage.units import Kind


class Wiring(Part):
    """The sensors and valves of one compartment."""

    id: Text = key("The compartment's id.", "1")
    level: LevelRegister = key("Its level or ullage.")
    temperature: TemperatureRegister | None = key("The temperature of what flows.", None, None)
    dry: Switch | None = key("Whether the pipework has run dry.", None, None)
    delivery_valve: Coil = key("The valve that lets liquid out.")
    receipt_valve: Coil | None = key("The valve that lets liquid in, which may be the same.", None, None)

    @property
    def valves(self) -> dict[Direction, Cell]:
        """The coil for each way in which liquid can flow."""
        out: dict[Direction, Cell] = {"delivery": self.delivery_valve.cell}
        if self.receipt_valve:
            out["receipt"] = self.receipt_valve.cell
        return out


class Sensors(Part):
    """How the sensors and valves are reached, and where each lies."""

    host: Text | None = key("For Modbus TCP: the controller's name or address.", "", None)
    port: Annotated[int, Field(strict=True, ge=1, le=65535)] = key("Its port.", 502, 502)
    serial: Text | None = key("For Modbus RTU: the serial port.", "COM3", None)
    baud_rate: Annotated[int, Field(strict=True, ge=300, le=4_000_000)] = key("Of the serial line.", 19200, 19200)
    parity: Literal["even", "odd", "none"] = key("Of the serial line.", "even", "even")
    stop_bits: Literal[1, 2] = key("Of the serial line.", 1, 1)
    interval: Annotated[Duration, between(0.01, 5, Kind.TIME, "scans")] = key("Between scans.", "0.1 s", "0.1 s")
    timeout: Annotated[Duration, between(0.01, 5, Kind.TIME, "timeouts")] = key("For an answer.", "0.5 s", "0.5 s")
    heartbeat: tuple[Heartbeat, ...] = key("One for each device that has a valve.")
    pitch: AngleRegister | None = key("The tanker's pitch.", None, None)
    roll: AngleRegister | None = key("The tanker's roll.", None, None)
    compartment: tuple[Wiring, ...] = key("Each compartment's sensors and valves.")

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        if len(self.given("host", "serial")) != 1:
            raise InputError("Give either host, for Modbus TCP, or serial, for Modbus RTU.")
        if "://" in (self.host or self.serial or ""):
            raise InputError("Give the host or the serial port by its plain name, not as a URL.")
        beats = [beat.cell for beat in self.heartbeat]
        if unguarded := {cell[0] for cell in self.coils} - {cell[0] for cell in beats}:
            raise InputError(f"Device {min(unguarded)} has a valve but no heartbeat to shut it if measuring stops.")
        used = Counter([*beats, *self.coils, *(cell for cells in self.inputs for cell in cells)])
        refuse(
            Fault(f"Two entries use {area} address {address} of device {device}. A 32-bit value takes two addresses.")
            for (device, area, address), count in used.items()
            if count > 1
        )
        return self

    @property
    def coils(self) -> list[Cell]:
        """The coils of all valves."""
        return [cell for wiring in self.compartment for cell in dict.fromkeys(wiring.valves.values())]

    @property
    def inputs(self) -> list[list[Cell]]:
        """The cells of each value that a scan reads."""
        registers = [self.pitch, self.roll, *(each for w in self.compartment for each in (w.level, w.temperature))]
        return [each.cells for each in registers if each] + [[w.dry.cell] for w in self.compartment if w.dry]

    def check_against(self, system: System) -> None:
        """Refuse a map that lacks something which the system needs."""
        refuse(Fault(cause, column=f"sensors.{name}") for name, cause in self._lacks(system))

    def _lacks(self, system: System) -> Iterator[tuple[str, str]]:
        names = [wiring.id for wiring in self.compartment]
        for name in system.compartments:
            if names.count(name) != 1:
                yield "compartment", f"Compartment '{name}' needs one entry here, and has {names.count(name)}."
        for wiring in self.compartment:
            if not (part := system.compartments.get(wiring.id)):
                yield "compartment", f"The system has no compartment '{wiring.id}'."
            elif not wiring.temperature and system.products[part.product].conversion != "none":
                yield "compartment", f"Compartment '{wiring.id}' needs a temperature, since its product is converted."
        if any(part.tilt for part in system.compartments.values()):
            yield from ((name, "The tilt tables need this.") for name in ("pitch", "roll") if not getattr(self, name))
        if self.interval + self.timeout >= system.longest_gap:
            yield "interval", f"With the timeout this must be under {system.longest_gap:g} s, when a sensor is lost."


def example_keys(system: System, port: int) -> str:
    """A [sensors] table for a simulator that is served on this computer."""
    word = 'area = "input", type = "int16", scale = 0.01, invalid = -32768'
    long = 'area = "input", type = "int32", word_order = "high-first", scale = 0.01, invalid = -2147483648'
    lines = ["[sensors]", 'host = "127.0.0.1"', f"port = {port}", "heartbeat = [{ address = 0 }]"]
    lines += [f'{name} = {{ address = {at}, {word}, unit = "deg" }}' for at, name in enumerate(("pitch", "roll"))]
    for place, name in enumerate(system.compartments):
        lines += [
            "",
            "[[sensors.compartment]]",
            f"id = {json.dumps(name, ensure_ascii=False)}",
            f'level = {{ address = {2 + 4 * place}, {long}, unit = "mm" }}',
            f'temperature = {{ address = {4 + 4 * place}, {long}, unit = "°C" }}',
            f"dry = {{ address = {place} }}",
            f"delivery_valve = {{ address = {2 * place} }}",
            f"receipt_valve = {{ address = {2 * place + 1} }}",
        ]
    return "\n".join([*lines, ""])
