"""What was validated: this copy of the package, and what it runs on."""

import platform
import re
from importlib import metadata

from ullage.signing import software_checksum
from ullage.version import VERSION


def software() -> dict[str, str]:
    """The version and checksum of the package, Python and the platform."""
    return {
        "version": VERSION,
        "checksum": software_checksum(),
        "python": f"{platform.python_implementation()} {platform.python_version()}",
        "platform": platform.platform(),
    }


def libraries() -> dict[str, str]:
    """The version of each library that the package needs without extras."""
    try:
        required = metadata.requires("ullage") or []
    except metadata.PackageNotFoundError:
        required = ["numpy", "pydantic", "scipy", "typst"]
    names = sorted({re.split(r"[^\w.-]", entry)[0] for entry in required if "extra ==" not in entry})
    return {name: _version(name) for name in names}


def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "not installed"
