"""Who asks, and what they may do. Every route names `Viewer`, `Technician` or `Approver`."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, HTTPException, Request

ROLES = ("viewer", "technician", "approver")  # each may do all that those before it may


@dataclass(frozen=True)
class User:
    """`local` is the one user of a server without accounts."""

    name: str
    role: str
    local: bool = False

    def can(self, role: str) -> bool:
        """Whether this user may do what that role may."""
        return ROLES.index(self.role) >= ROLES.index(role)

    @property
    def by(self) -> str | None:
        """The name for the register's records. With None the register takes the machine's login name."""
        return None if self.local else self.name


LOCAL = User("local", "approver", local=True)


def not_logged_in() -> HTTPException:
    """The refusal of a stranger."""
    message = "Log in first. A script sends its token in the header 'Authorization: Bearer TOKEN'."
    return HTTPException(401, message, {"WWW-Authenticate": "Bearer"})


@dataclass(frozen=True)
class Needs:
    """The dependency that gives a route its user, or refuses."""

    role: str

    async def __call__(self, request: Request) -> User:
        user: User | None = request.state.user
        if user is None:
            raise not_logged_in()
        if not user.can(self.role):
            cause = f"This needs the role {self.role}, and {user.name} has the role {user.role}."
            raise HTTPException(403, f"{cause} Ask a colleague who has it, or whoever runs this server.")
        return user


Viewer = Annotated[User, Depends(Needs("viewer"))]
Technician = Annotated[User, Depends(Needs("technician"))]
Approver = Annotated[User, Depends(Needs("approver"))]
