"""system.toml: the measuring system, and its sensors, journal and printer."""

import codecs
import ipaddress
import socket
from dataclasses import replace
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ullage.delivery.parameters import System
from ullage.errors import Fault, InputError
from ullage.files.folder import Folder
from ullage.files.jobs import read_toml, validated
from ullage.onboard.modbus import Sensors
from ullage.procedures.keys import Flag, Part, Text, key
from ullage.procedures.tanker.delivery.system import SystemKeys, build_system

NAME = "system.toml"
SYSTEM_FORMAT = 1

Count = Annotated[int, Field(strict=True, ge=1, le=10_000_000)]

EXAMPLE_KEYS = """
[journal]
retention_days = 365   # the billing period and the period for objection
capacity = 10000       # tickets
erase_printed = false  # whether a printed ticket may be erased sooner, when the journal is full

[printer]
direct_sale = false    # if true, nothing starts unless the printer is ready
# path = "/dev/usb/lp0"  # a device, a file or a folder; without it, tickets are only shown
width = 40

"""


class Memory(Part):
    """[journal]."""

    retention_days: Annotated[Count, Field(le=36_500)] = key("For how long a ticket is kept at least.", 365, 365)
    capacity: Count = key("How many tickets are kept at most.", 10_000, 10_000)
    erase_printed: Flag = key("Whether a printed ticket may be erased sooner (5.6.5.6).", False, False)


class Printing(Part):
    """[printer]."""

    path: Text | None = key("A device, a file or a folder.", "/dev/usb/lp0", None)
    direct_sale: Flag = key("Whether the system sells to the public, and so must print (5.6.4.1).", False, False)
    width: Annotated[int, Field(strict=True, ge=32, le=120)] = key("Characters in a line.", 40, 40)
    encoding: Text = key("The printer's code page.", "cp437", "utf-8")

    @model_validator(mode="after")
    def _can_print(self) -> Self:
        if self.direct_sale and not self.path:
            raise InputError(Fault("Direct sale needs a printer (R 80-1 5.6.4.1). Give its path.", column="path"))
        try:
            "*".encode(codecs.lookup(self.encoding).name)
        except (LookupError, ValueError):
            raise InputError(Fault("This is not a code page. Try cp437 or utf-8.", column="encoding")) from None
        return self


class Configuration(SystemKeys):
    """All of system.toml."""

    format: Literal[1] = key("The version of this format.", SYSTEM_FORMAT, SYSTEM_FORMAT)
    sensors: Sensors | None = key("Without it, the system can only be simulated.", None, None)
    journal: Memory = key("The memory device.", None, {})
    printer: Printing = key("The printing device.", None, {})

    @property
    def on_loopback(self) -> bool:
        """Whether the sensors are on this very computer, which is the only place where the simulator serves."""
        host = (self.sensors and self.sensors.host) or ""
        try:
            addresses = [str(found[4][0]) for found in socket.getaddrinfo(host, None)] if host else []
        except (OSError, UnicodeError):
            return False
        plain = (ipaddress.ip_address(address.partition("%")[0]) for address in addresses)
        unmapped = (getattr(address, "ipv4_mapped", None) or address for address in plain)
        return any(address.is_loopback or address.is_unspecified for address in unmapped)


def configure(files: Folder) -> tuple[Configuration, System]:
    """The keys and the system, or a refusal with all that is wrong. `files` then holds every file that counts."""
    try:
        keys = _validated(files.content(NAME))
        system = build_system(keys, files)
        if keys.sensors:
            keys.sensors.check_against(system)
    except InputError as error:
        raise InputError(*(fault if fault.file else replace(fault, file=NAME) for fault in error.faults)) from None
    return keys, system


def _validated(content: bytes) -> Configuration:
    written = read_toml(NAME, content)
    if isinstance(written.get("format"), int) and written["format"] > SYSTEM_FORMAT:
        raise InputError(Fault("This system was written for a newer release of ullage.", column="format"))
    return validated(Configuration, written)
