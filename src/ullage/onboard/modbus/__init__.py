"""Sensors and valves behind Modbus TCP or RTU. docs/sensors.md gives the register map."""

from ullage.onboard.modbus.keys import Sensors, example_keys
from ullage.onboard.modbus.rig import connect

__all__ = ["Sensors", "connect", "example_keys"]
