"""Runs the application under uvicorn."""

import socket

import uvicorn

from assetrisk.common.errors import InputError
from assetrisk.explorer.app import create_app
from assetrisk.explorer.settings import Settings


def listen(settings: Settings, port: int) -> socket.socket:
    """Port 0 is any that is free."""
    try:
        family = socket.AF_INET6 if ":" in settings.host else socket.AF_INET
        listener = socket.create_server((settings.host, port), family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise InputError(f"cannot listen on {settings.host_in_url}:{port}: {cause}. See --port and --host.") from None
    # Connections inherit it. Without it, a small answer waits 40 ms for the acknowledgement of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def address(settings: Settings, listener: socket.socket) -> str:
    return f"http://{settings.host_in_url}:{listener.getsockname()[1]}{settings.prefix}/"


def create_server(settings: Settings) -> uvicorn.Server:
    config = uvicorn.Config(
        create_app(settings),
        interface="asgi3",
        lifespan="off",
        ws="none",
        log_level="warning",
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=3,
    )
    return uvicorn.Server(config)
