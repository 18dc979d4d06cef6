"""The web app, put together."""

import mimetypes
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path

from fastapi import Depends, FastAPI
from fastapi.staticfiles import StaticFiles

from ullage.version import VERSION
from ullage.web import api, calibrate, deliveries, errors, gauge, login_pages, pages, register, results, sheets
from ullage.web.guards import Guard, check_form
from ullage.web.logins import Logins
from ullage.web.settings import Settings
from ullage.web.work import Work

__all__ = ["Settings", "create_app"]


def create_app(settings: Settings | None = None) -> FastAPI:
    """The app. Each router bears its own prefix, and only the API's is described in /openapi.json."""
    settings = settings or Settings()
    app = FastAPI(
        title="ullage",
        version=VERSION,
        docs_url=None,
        redoc_url=None,
        dependencies=[Depends(check_form)],
        lifespan=_lifespan,
    )
    app.state.settings, app.state.work = settings, Work(settings.limits)
    app.state.logins = settings.accounts and Logins(settings.accounts, settings.limits)
    app.add_middleware(Guard, settings=settings)
    errors.install(app)
    for area in (pages, login_pages, results, calibrate, sheets, gauge, register, deliveries):
        app.include_router(area.router, include_in_schema=False)
    app.include_router(api.router)
    # Windows takes these from its registry, where they are often wrong, and a browser then refuses the file.
    for kind, ending in (("text/javascript", ".js"), ("text/css", ".css"), ("image/svg+xml", ".svg")):
        mimetypes.add_type(kind, ending)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")), "static")
    return app


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    yield
    app.state.work.close()
