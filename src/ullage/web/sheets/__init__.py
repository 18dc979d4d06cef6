"""The routes behind the sheet editor, which shows a file as the readers see it."""

from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, UploadFile
from fastapi.responses import JSONResponse
from starlette.concurrency import run_in_threadpool

from ullage.files.grid import WORKBOOK_STARTS
from ullage.web.access import Viewer
from ullage.web.sheets.reading import offer, parse_hints, read_block, read_sheet
from ullage.web.uploads import read_upload
from ullage.web.work import heavy

router = APIRouter(prefix="/sheets", include_in_schema=False)

_LARGEST_QUICK = 20_000  # bytes of text that are read without a worker


async def _answer(request: Request, content: bytes, read: Callable[..., dict[str, Any]], *args: Any) -> JSONResponse:
    if len(content) > _LARGEST_QUICK or content.startswith(WORKBOOK_STARTS):
        return JSONResponse(await heavy(request, read, content, *args))
    return JSONResponse(await run_in_threadpool(read, content, *args))


@router.get("/columns")
def columns(_: Viewer, procedure: str = "") -> JSONResponse:
    """The columns and units that a procedure's sheet may have."""
    return JSONResponse(offer(procedure))


@router.post("/read")
async def read(
    request: Request,
    _: Viewer,
    file: UploadFile,
    procedure: Annotated[str, Form()] = "",
    hints: Annotated[str, Form()] = "{}",
) -> JSONResponse:
    """A file's cells, what each column and row was taken for, and its faults."""
    name, content = await read_upload(file)
    return await _answer(request, content, read_sheet, name, procedure, parse_hints(hints))


@router.post("/paste")
async def paste(request: Request, _: Viewer, text: UploadFile, procedure: Annotated[str, Form()] = "") -> JSONResponse:
    """The cells of a pasted block."""
    content = (await read_upload(text))[1]
    return await _answer(request, content, read_block, procedure)
