"""The page /api, made from the OpenAPI document."""

import json
import re
import shlex
from collections.abc import Iterator
from typing import Any, TypeAlias

from fastapi import APIRouter, Request, Response

from ullage.web.access import Viewer
from ullage.web.pages import page
from ullage.web.settings import settings_of

Node: TypeAlias = dict[str, Any]

_PLACE = re.compile(r"{(\w+)}")
router = APIRouter(include_in_schema=False)


@router.get("/api")
def reference(request: Request, user: Viewer) -> Response:
    """Every route with a curl command, and then every schema."""
    document, settings = request.app.openapi(), settings_of(request)
    schemas = document["components"]["schemas"]
    address = settings.public_url or str(request.base_url).rstrip("/")
    routes = [
        {
            "method": method.upper(),
            "path": path,
            "operation": operation,
            "takes": _named(operation.get("requestBody", {})),
            "gives": _named(next(told for status, told in operation["responses"].items() if status < "300")),
            "parameters": [_row(p["name"], p | p["schema"], p["required"]) for p in operation.get("parameters", ())],
            "curl": " \\\n  ".join(_curl(method, address + path, operation, schemas, bool(settings.accounts))),
        }
        for path, methods in document["paths"].items()
        for method, operation in methods.items()
    ]
    keys = {
        name: [_row(key, node, key in schema.get("required", ())) for key, node in schema.get("properties", {}).items()]
        for name, schema in schemas.items()
    }
    return page(request, "api/reference.html", routes=routes, schemas=schemas, keys=keys, secured=settings.accounts)


def _named(body: Node) -> str:
    """The type of a JSON body."""
    schema = body.get("content", {}).get("application/json", {}).get("schema")
    return _type(schema) if schema else ""


def _row(name: str, node: Node, required: bool) -> tuple[str, str, bool, str]:
    return name, _type(node), required, node.get("description", "")


def _type(node: Node) -> str:
    if "$ref" in node:
        return str(node["$ref"]).rpartition("/")[2]
    if "anyOf" in node:
        return " or ".join(_type(one) for one in node["anyOf"] if one.get("type") != "null")
    if "enum" in node:
        return ", ".join(map(json.dumps, node["enum"]))
    if node.get("type") == "array":
        return f"list of {_type(node.get('items', {}))}"
    if isinstance(inner := node.get("additionalProperties"), dict):
        return f"object of {_type(inner)}"
    return str(node.get("type", "anything"))


def _curl(method: str, url: str, operation: Node, schemas: Node, secured: bool) -> Iterator[str]:
    schema = schemas.get(_named(operation.get("requestBody", {})))
    yield f"curl {'-X POST ' * (method == 'post' and not schema)}{_PLACE.sub(lambda found: found[1].upper(), url)}"
    if secured:
        yield '-H "Authorization: Bearer $TOKEN"'
    if schema:
        example = schema.get("examples", [dict.fromkeys(schema.get("required", ()), "…")])[0]
        pairs = (f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in example.items())
        yield "-H 'Content-Type: application/json'"
        yield "-d " + shlex.quote("{" + ",\n       ".join(pairs) + "}")
