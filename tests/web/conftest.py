import socket
import threading
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest


@pytest.fixture
def make_client():
    """`make_client(**settings)` is a client of a new app. It has the cookie and sends the token, as a page does."""
    from fastapi.testclient import TestClient

    from ullage.web.app import Settings, create_app

    def token_in(response):
        if response.headers.get("content-type", "").startswith("text/html"):
            _, found, rest = response.read().partition(b'name="csrf-token" content="')
            return rest.partition(b'"')[0].decode() if found else None
        return None

    with ExitStack() as stack:

        def make(**settings):
            client = stack.enter_context(TestClient(create_app(Settings(**settings)), "http://127.0.0.1:8000"))

            def follow(response):
                if token := token_in(response):
                    client.headers["X-CSRF-Token"] = token

            client.event_hooks["response"].append(follow)
            client.get("/", headers={"Accept": "text/html"})
            return client

        yield make


@pytest.fixture
def client(make_client):
    """A client of an app with no options."""
    return make_client()


@contextmanager
def _serving(**settings):
    import uvicorn

    from ullage.web.app import Settings, create_app

    with socket.create_server(("127.0.0.1", 0)) as listener:
        port = listener.getsockname()[1]
        app = create_app(Settings(port=port, **settings))
        config = uvicorn.Config(app, log_config=None, proxy_headers=False, timeout_graceful_shutdown=2)
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        while not server.started:
            assert thread.is_alive(), "the server did not start"
            time.sleep(0.01)
        try:
            yield SimpleNamespace(address=f"http://127.0.0.1:{port}", app=app)
        finally:
            server.should_exit = True
            thread.join(10)


@pytest.fixture(scope="session")
def shared_server():
    """The one real server with no options: its address, with no closing slash, and its app."""
    with _serving() as running:
        yield running


@pytest.fixture(scope="session")
def server(shared_server):
    """The shared server's address."""
    return shared_server.address


@pytest.fixture
def serve(request):
    """`serve(**settings)` is the address of a real server for this test; with no settings, that of the shared one."""
    with ExitStack() as stack:
        yield (
            lambda **settings: (
                stack.enter_context(_serving(**settings)).address if settings else request.getfixturevalue("server")
            )
        )
