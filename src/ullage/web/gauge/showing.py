"""The templates of this area, with what they all use."""

from typing import Any

from fastapi import Request, Response

from ullage.web.gauge import fields
from ullage.web.pages import page


def gauge_page(request: Request, template: str, /, **context: Any) -> Response:
    """A page or a part of one."""
    response: Response = page(request, f"gauge/{template}.html", fields=fields, **context)
    return response
