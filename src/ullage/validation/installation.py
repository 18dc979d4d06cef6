"""What was validated: this copy of the package, and what it runs on."""

import hashlib
import platform
import re
from importlib import metadata
from pathlib import Path

from ullage.version import VERSION

PACKAGE = Path(__file__).parents[1]
_NOT_SOURCE = {"__pycache__", "example_jobs"}  # a wheel has the examples inside, and a checkout outside


def checksum(root: Path = PACKAGE) -> str:
    """SHA-256 of the list of the package's files, each as its own SHA-256, two spaces, its path and a line feed.

    Windows line ends count as plain ones, so a release has one checksum on every system.
    """
    listing = hashlib.sha256()
    for parts in sorted(path.relative_to(root).parts for path in root.rglob("*") if path.is_file()):
        if _NOT_SOURCE.isdisjoint(parts) and not parts[-1].startswith("."):
            digest = hashlib.sha256(root.joinpath(*parts).read_bytes().replace(b"\r\n", b"\n")).hexdigest()
            listing.update(f"{digest}  {'/'.join(parts)}\n".encode())
    return listing.hexdigest()


def software() -> dict[str, str]:
    """The version and checksum of the package, Python and the platform."""
    return {
        "version": VERSION,
        "checksum": checksum(),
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
