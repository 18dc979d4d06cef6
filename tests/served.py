"""Accounts and logins for the tests of the server."""

import re
from unittest import mock

from fastapi import Request, UploadFile
from fastapi.testclient import TestClient

from ullage.web import accounts
from ullage.web.access import ROLES, Viewer
from ullage.web.app import Settings, create_app
from ullage.web.uploads import read_upload

PASSWORD = "dip tape and thermometer"
OWN = "http://127.0.0.1:8000"
PAGE = {"Accept": "text/html"}


def cheap_hashes():
    return mock.patch.object(accounts, "COST", (4, 1, 1))


def make_accounts(path):
    """One user of each role, named after it. Gives their tokens."""
    with cheap_hashes(), accounts.changing(path, create=True) as known:
        for role in ROLES:
            known.users[role] = accounts.Account(role=role, password=accounts.hash_password(PASSWORD))
        return {role: known.users[role].add_token("script") for role in ROLES}


def probed(**settings):
    """The app, with routes that do no more than show what the guards let through."""
    app = create_app(Settings(**settings))

    async def probe(request: Request, user: Viewer):
        return {"user": user.name}

    async def count(request: Request, user: Viewer):
        return len(await request.body())

    async def upload(file: UploadFile, user: Viewer):
        return (await read_upload(file, 100))[0]

    async def fail(user: Viewer):
        raise RuntimeError("a secret of the server")

    for prefix in ("", "/api/v1"):
        for function in (probe, count, upload, fail):
            app.add_api_route(f"{prefix}/probe/{function.__name__}", function, methods=["GET", "POST"])
    return app


def visitor(app, address=OWN, **options):
    return TestClient(app, base_url=address, follow_redirects=False, **options)


def token_of(client, path="/account"):
    return re.search(r'name="csrf-token" content="(\w+)"', client.get(path, headers=PAGE).text)[1]


def log_in(client, name, password=PASSWORD, **more):
    with cheap_hashes():
        form = {"name": name, "password": password, "csrf": token_of(client, "/login"), **more}
        return client.post("/login", data=form, headers=PAGE)
