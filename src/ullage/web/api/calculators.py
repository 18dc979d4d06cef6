"""gauge, correct and inspect."""

import json
from collections.abc import Mapping
from typing import Any

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from ullage.errors import Fault, InputError
from ullage.gauging.options import CORRECT, GAUGE, READING, Option
from ullage.result import Result
from ullage.web.access import Viewer
from ullage.web.api import schemas
from ullage.web.api.bodies import Body, CapacityTable, CorrectRequest, File, GaugeRequest, InspectRequest
from ullage.web.gauge import tables
from ullage.web.gauge.asking import Question, corrected, gauged, question_of
from ullage.web.gauge.faults import locating
from ullage.web.settings import settings_of

router = APIRouter()


@router.post("/gauge", response_model=schemas.Result, operation_id="gauge", summary="Gauge a tank")
async def gauge(request: Request, user: Viewer, body: GaugeRequest) -> Response:  # type: ignore[valid-type]
    """Read a capacity table at a dip, an ullage or a volume, and carry the volume to base conditions and mass."""
    with locating(repr):
        question = _question(request, GAUGE | READING, body)
        return _answer(await gauged(request, await _source(request, body), question))


@router.post("/correct", response_model=schemas.Result, operation_id="correct", summary="Correct to base conditions")
async def correct(request: Request, user: Viewer, body: CorrectRequest) -> Response:  # type: ignore[valid-type]
    """Bring a density and a volume to the base temperature and pressure."""
    with locating(repr):
        return _answer(await corrected(request, _question(request, CORRECT, body)))


@router.post("/inspect", response_model=schemas.Result, operation_id="inspect", summary="Audit a table")
async def inspect(request: Request, user: Viewer, body: InspectRequest) -> Response:  # type: ignore[valid-type]
    """Look for typing errors, missing rows and falling volumes in a capacity table."""
    with locating(repr):
        reading = _question(request, READING, body).reading
        return _answer(await tables.audit(request, await _source(request, body), reading))


def _answer(result: Result) -> Response:
    """In ASCII, as the command prints it, so that no text of a file can fail to encode."""
    return Response(json.dumps(result.to_dict(), allow_nan=False), media_type="application/json")


def _question(request: Request, listed: Mapping[str, Option], body: Body) -> Question:
    limit = settings_of(request).limits.upload
    given = ((name, value) for name, value in body if name in listed)
    return question_of(listed, {name: v.read(name, limit) if isinstance(v, File) else v for name, v in given})


async def _source(request: Request, body: Any) -> tables.TableFile | str:
    table: CapacityTable = body.table
    given = {name for name, value in table if value is not None}
    if table.id:
        if given != {"id"}:
            raise InputError(Fault("Give an id alone, or a file.", column="table"))
        return table.id
    if table.name and given == {"name"}:
        return await run_in_threadpool(tables.from_folder, request, table.name)
    return tables.TableFile(*await run_in_threadpool(table.read, "table", settings_of(request).limits.upload))
