"""Requests that schemathesis makes from /openapi.json.

ULLAGE_API_EXAMPLES=100 makes a longer round, which also sends what the schema forbids.
"""

import os

import hypothesis
import schemathesis
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi import checks

from ullage.web.api import examples

QUICK = 5
EXAMPLES = int(os.environ.get("ULLAGE_API_EXAMPLES", QUICK))
CHECKS = [
    not_a_server_error,
    checks.status_code_conformance,
    checks.content_type_conformance,
    checks.response_schema_conformance,
]


def test_no_request_gives_a_server_error_and_every_answer_conforms(make_client, tmp_path):
    client = make_client(register=str(tmp_path / "lab.db"))
    number = client.post("/api/v1/run", json=examples.RUN | {"record": True}).json()["number"]
    schema = schemathesis.openapi.from_dict(client.get("/openapi.json").json())
    statuses = {}

    def ask(case):
        arguments = case.as_transport_kwargs(base_url=str(client.base_url))
        if isinstance(arguments.get("data"), bytes | str):
            arguments["content"] = arguments.pop("data")
        arguments.pop("cookies", None)
        response = client.request(**arguments)
        statuses.setdefault(case.operation.label, set()).add(response.status_code)
        case.validate_response(response, checks=CHECKS)

    operations = [found.ok() for found in schema.get_all_operations()]
    for operation in operations:
        for mode in schemathesis.GenerationMode:
            if mode.is_positive or (EXAMPLES > QUICK and (operation.body or operation.query)):
                _seeded(ask, operation.as_strategy(generation_mode=mode))
    known = {"number": number, "id": "T-7", "name": "result.json"}
    bodies = {name: getattr(examples, name.upper()) for name in ("run", "gauge", "correct", "inspect")}
    bodies |= {"recall": {"id": "T-7"}, "withdraw": {"number": number, "reason": "a test", "by": "approver"}}
    for operation in operations:
        if operation.method.upper() == "GET":
            ask(operation.Case(query={one.name: known[one.name] for one in operation.query if one.is_required}))
        elif body := bodies.get(operation.path.rpartition("/")[2]):
            ask(operation.Case(body=body))
    assert all(operation.path.startswith("/api/v1/") for operation in operations)
    # This register makes no drafts, so there is nothing to approve.
    assert [label for label, found in statuses.items() if 200 not in found] == ["POST /api/v1/register/approve"]
    for operation in (operation for operation in operations if operation.body):
        assert "unknown" in [
            fault["column"] for fault in client.post(operation.path, json={"unknown": 1}).json()["faults"]
        ]


def _seeded(ask, cases):
    @hypothesis.seed(1)
    @hypothesis.settings(
        max_examples=EXAMPLES,
        deadline=None,
        database=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(cases)
    def run(case):
        ask(case)

    run()
