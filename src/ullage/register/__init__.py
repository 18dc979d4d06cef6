"""The register: certificates, the chain between them, and the proof that none was altered."""

from ullage.register.records import Filters, Record
from ullage.register.register import Register, open_register

__all__ = ["Filters", "Record", "Register", "open_register"]
