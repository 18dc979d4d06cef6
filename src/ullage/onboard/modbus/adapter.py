"""The one module that knows pymodbus."""

import logging
from collections.abc import Callable
from typing import Any

from ullage.errors import InputError
from ullage.extras import needs
from ullage.onboard.modbus.keys import Sensors
from ullage.onboard.modbus.registers import Block, Cell

_NO_PYMODBUS = needs("Reading sensors over Modbus", "modbus")

logging.getLogger("pymodbus").addHandler(logging.NullHandler())  # a failure is an alarm, not a line on the display


class Silence(Exception):
    """A device could not be reached, or did not answer in time."""


class Link:
    """A connection that is made when it is needed, and made anew after a failure."""

    def __init__(self, keys: Sensors) -> None:
        try:
            from pymodbus.client import ModbusSerialClient, ModbusTcpClient
            from pymodbus.exceptions import ModbusException
        except ImportError:
            raise InputError(_NO_PYMODBUS) from None
        self._failures = (ModbusException, OSError, UnicodeError)
        self._client: Any
        timeout = float(keys.timeout)
        if keys.host:
            self._client = ModbusTcpClient(keys.host, port=keys.port, timeout=timeout, retries=0)
            return
        assert keys.serial
        line: dict[str, Any] = {"baudrate": keys.baud_rate, "parity": keys.parity[0].upper()}
        try:
            self._client = ModbusSerialClient(keys.serial, stopbits=keys.stop_bits, timeout=timeout, retries=0, **line)
        except RuntimeError:  # pyserial is missing
            raise InputError(_NO_PYMODBUS) from None

    def read(self, block: Block) -> list[int] | None:
        """The registers or bits of a block, or None if the device refuses."""
        request = {
            "holding": self._client.read_holding_registers,
            "input": self._client.read_input_registers,
            "coil": self._client.read_coils,
            "discrete": self._client.read_discrete_inputs,
        }[block.area]
        answer = self._ask(lambda: request(block.address, count=block.size, device_id=block.device))
        if answer.function_code != {"coil": 1, "discrete": 2, "holding": 3, "input": 4}[block.area]:
            return None
        values = answer.registers if block.area in ("holding", "input") else answer.bits[: block.size]
        return [int(value) for value in values] if len(values) == block.size else None

    def write(self, cell: Cell, value: int) -> bool:
        """Set a coil or a holding register. False if the device refuses."""
        device, area, address = cell
        if area == "coil":
            return not self._ask(lambda: self._client.write_coil(address, bool(value), device_id=device)).isError()
        return not self._ask(lambda: self._client.write_register(address, value, device_id=device)).isError()

    def close(self) -> None:
        """Let go of the connection."""
        self._client.close()

    def _ask(self, request: Callable[[], Any]) -> Any:
        try:
            return request()
        except self._failures as error:
            self.close()  # so that a late answer is not taken for the next one
            raise Silence from error
