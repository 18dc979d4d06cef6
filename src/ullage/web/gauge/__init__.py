"""The calculators: gauge, correct, audit a table and convert a log. Each answer is a part of a page."""

from dataclasses import replace
from typing import Any

from fastapi import APIRouter, Request, Response

from ullage.errors import Fault, InputError
from ullage.gauging.options import CORRECT, GAUGE, READING
from ullage.gauging.tank import ENTRIES
from ullage.web import results
from ullage.web.access import Viewer
from ullage.web.gauge import answers, logs, tables
from ullage.web.gauge.asking import corrected, gauged
from ullage.web.gauge.faults import locating
from ullage.web.gauge.fields import label, plainly, question_in, source_in
from ullage.web.gauge.showing import gauge_page
from ullage.web.pages import page
from ullage.web.settings import settings_of

router = APIRouter()
router.include_router(logs.router)


def _form(request: Request, mode: str) -> Response:
    settings = settings_of(request)
    offered: dict[str, Any] = {"served": tables.served(settings.tables), "has_register": bool(settings.register)}
    return gauge_page(request, "page", mode=mode, endings=",".join(tables.ENDINGS), **offered)


@router.get("/gauge")
def gauge_form(request: Request, user: Viewer) -> Response:
    return _form(request, "gauge")


@router.get("/gauge/correct")
def correct_form(request: Request, user: Viewer) -> Response:
    return _form(request, "correct")


@router.get("/gauge/audit")
def audit_form(request: Request, user: Viewer) -> Response:
    return _form(request, "audit")


@router.get("/gauge/log")
def log_form(request: Request, user: Viewer) -> Response:
    return _form(request, "log")


@router.post("/gauge/table")
async def read_table(request: Request, user: Viewer) -> Response:
    """How the chosen table was read."""
    with locating(label):
        reading = (await question_in(request, READING)).reading
        _, table = await tables.table_of(request, await source_in(request), reading)
    return gauge_page(request, "table", table=table)


@router.post("/gauge")
async def gauge(request: Request, user: Viewer) -> Response:
    with locating(label):
        question = await question_in(request, GAUGE | READING)
        source = await source_in(request)
        if not question.chosen.keys() & ENTRIES:
            measured = (await request.form()).get("measured")
            raise InputError(Fault("Fill this in.", column=str(measured) if measured in ENTRIES else "level"))
        result = await gauged(request, source, question)
    return gauge_page(request, "answer", **answers.shown(result, question.chosen))


@router.post("/gauge/correct")
async def correct(request: Request, user: Viewer) -> Response:
    with locating(label):
        question = await question_in(request, CORRECT)
        result = await corrected(request, question)
    return gauge_page(request, "answer", **answers.shown(result, question.chosen))


@router.post("/gauge/audit")
async def audit(request: Request, user: Viewer) -> Response:
    with locating(label):
        reading = (await question_in(request, READING)).reading
        result = await tables.audit(request, await source_in(request), reading)
    token = results.keep(request, user, replace(result, notes=tuple(map(plainly, result.notes))))
    return page(request, "result.html", **results.shown(request, user, token))
