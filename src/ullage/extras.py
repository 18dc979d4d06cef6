"""The optional parts of an installation, and the one way in which a missing part is named."""

from typing import Literal, TypeAlias

Extra: TypeAlias = Literal["logs", "modbus", "pandas", "postgresql", "signing"]


def needs(purpose: str, extra: Extra) -> str:
    """What to tell someone who lacks an extra. The project is on no index, so the command names its folder.

    >>> print(needs("Signing", "signing"))
    Signing needs the signing extra. In your clone of ullage, run: pip install ".[signing]"
    """
    return f'{purpose} needs the {extra} extra. In your clone of ullage, run: pip install ".[{extra}]"'
