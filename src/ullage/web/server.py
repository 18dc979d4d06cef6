"""Listening on an address, until Ctrl-C or SIGTERM."""

import errno
import os
import signal
import socket
import threading
from collections.abc import Callable
from dataclasses import replace
from types import FrameType

import uvicorn

from ullage.errors import Fault, InputError
from ullage.web.app import create_app
from ullage.web.settings import Settings

GRACE = 1  # second, for answers that are under way
_LAST_RESORT = 4  # seconds, after which no thread is waited for


def serve(settings: Settings, announce: Callable[[str], None]) -> None:
    """Run the app. `announce` is given its address as soon as it can be opened."""
    for folder in (settings.system, settings.tables):
        if folder and not folder.is_dir():
            raise InputError(Fault("There is no such folder.", str(folder)))
    app = create_app(settings)
    if settings.accounts and not app.state.logins.accounts.users:
        raise InputError(Fault("Nobody could log in. Add someone with: ullage serve user add", str(settings.accounts)))

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            self.should_exit = True
            app.state.work.stop()
            timer = threading.Timer(_LAST_RESORT, os._exit, [0])
            timer.daemon = True
            timer.start()

    config = uvicorn.Config(
        app,
        log_level="warning",
        access_log=False,
        server_header=False,
        proxy_headers=bool(settings.public_url),
        ws="none",
        timeout_graceful_shutdown=GRACE,
    )
    server = Server(config)
    with _listening(settings.host, settings.port) as listener:
        app.state.settings = settings = replace(settings, port=listener.getsockname()[1])
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
                signal.signal(getattr(signal, name), server.handle_exit)
        announce(address(settings))
        server.run([listener])


def address(settings: Settings) -> str:
    """What to type into a browser."""
    host = socket.gethostname() if settings.host in ("", "0.0.0.0", "::") else settings.host
    return settings.public_url or f"http://{f'[{host}]' if ':' in host else host}:{settings.port}"


def _listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server(("127.0.0.1" if host.lower() == "localhost" else host, port), family=family)
    except (OSError, TypeError, UnicodeError) as error:
        if getattr(error, "errno", None) in (errno.EADDRINUSE, errno.EACCES):
            cause = f"Port {port} is in use or reserved. Is ullage running already? Else choose another, with --port."
        else:
            cause = f"--host {host!r} is not an address of this machine."
        raise InputError(cause) from None
    # Connections inherit this. Without it each answer waits some 40 ms for the client's acknowledgement.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
