"""Approving a draft, and withdrawing a record."""

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import HTMLResponse

from ullage.errors import Fault, InputError
from ullage.web.access import Approver
from ullage.web.register import finding, tasks
from ullage.web.register.browsing import record_page
from ullage.web.register.forms import Form, go

router = APIRouter(prefix="/register")


@router.post("/approve")
async def approve(request: Request, user: Approver, number: str) -> Response:
    """Issue a draft, as its second person."""
    return await run_in_threadpool(_approve, Form(request, user, ("by",), await request.form()), number)


@router.get("/withdraw")
def withdrawing(request: Request, user: Approver, number: str) -> HTMLResponse:
    """What a withdrawal would touch, and its form."""
    return _withdrawal_page(Form(request, user), number)


@router.post("/withdraw")
async def withdraw(request: Request, user: Approver, number: str) -> Response:
    """Take a record out of use."""
    form = Form(request, user, ("by", "reason", "confirmed"), await request.form())
    return await run_in_threadpool(_withdraw, form, number)


def _approve(form: Form, number: str) -> Response:
    with form.trying(), tasks.opened(finding.place_for(form.request)) as register:
        record = register.approve(finding.numbered(register, number).number, form.author(asked=True))
        return go("record", number=record.number)
    return record_page(form, number)


def _withdraw(form: Form, number: str) -> Response:
    with form.trying(), tasks.opened(finding.place_for(form.request)) as register:
        record = finding.numbered(register, number)
        if not form["confirmed"]:
            raise InputError(Fault("Tick this to withdraw the record.", column="confirmed"))
        register.withdraw(record.number, form["reason"], form.author())
        return go("record", number=record.number)
    return _withdrawal_page(form, number)


def _withdrawal_page(form: Form, number: str) -> HTMLResponse:
    with tasks.opened(finding.place_for(form.request)) as register:
        record = finding.numbered(register, number)
        return form.page("withdraw", record=record, user_count=len(register.users_of([record.number])))
