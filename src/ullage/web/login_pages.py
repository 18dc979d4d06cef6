"""Logging in and out, and the page of one's own account."""

import re
from typing import Annotated

from fastapi import APIRouter, Form, HTTPException, Query, Request, Response
from fastapi.responses import RedirectResponse

from ullage.web.access import Viewer
from ullage.web.guards import cookie, cookie_name
from ullage.web.pages import page
from ullage.web.settings import settings_of

router = APIRouter()
Text = Annotated[str, Form()]


def own_path(wanted: str) -> str:
    r"""Where to go after the login: a place on this server, and never another site.

    >>> [own_path(path) for path in ("/gauge?table=T7", "//example.org", "/\\example.org", "https://example.org")]
    ['/gauge?table=T7', '/', '/', '/']
    """
    return wanted if re.fullmatch(r"/(?!/)[^\\\x00-\x20\x7f]*", wanted) else "/"


@router.get("/login")
def login_page(request: Request, wanted: Annotated[str, Query(alias="next")] = "/") -> Response:
    """The one page that a stranger sees."""
    if request.state.user:
        return RedirectResponse(own_path(wanted), 303)
    return page(request, "account/login.html", wanted=own_path(wanted), name="", problem="")


@router.post("/login")
async def log_in(request: Request, name: Text = "", password: Text = "", wanted: Text = "/") -> Response:
    """Begin a session."""
    settings, response = settings_of(request), RedirectResponse(own_path(wanted), 303)
    if settings.accounts is None:
        return response
    refusal = HTTPException(403, "The name or the password is wrong.")
    try:
        session = await request.app.state.logins.log_in(name, password, request.client.host if request.client else "")
    except HTTPException as error:
        session, refusal = None, error
    if session is None:
        context = {"wanted": own_path(wanted), "name": name, "problem": refusal.detail}
        again: Response = page(request, "account/login.html", refusal.status_code, **context)
        again.headers.update(refusal.headers or {})
        return again
    _end_session(request)
    response.headers.append("Set-Cookie", cookie(settings, "session", session))
    return response


@router.post("/logout")
async def log_out(request: Request, user: Viewer) -> Response:
    """End the session."""
    if not user.local:
        _end_session(request)
    return RedirectResponse("/login", 303, {"Set-Cookie": cookie(settings_of(request), "session", "")})


@router.get("/account")
def account(request: Request, user: Viewer) -> Response:
    """What this user may do, and the server's limits."""
    return page(request, "account/account.html", who=user, limits=settings_of(request).limits)


def _end_session(request: Request) -> None:
    request.app.state.logins.log_out(request.cookies.get(cookie_name(settings_of(request), "session"), ""))
