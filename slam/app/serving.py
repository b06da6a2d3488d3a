"""The server: on this computer only, and with nothing left behind."""

import os
import secrets
import socket
import webbrowser
from contextlib import suppress

import click
import uvicorn
from starlette.routing import Mount, Router

import slam
from slam.app.guard import HOST, Guard
from slam.app.page import inline_scripts
from slam.app.private_folder import private_folder
from slam.app.session import page_for
from slam.app.workspace import Workspace


def serve(port: int, open_browser: bool) -> None:
    with _listening(port) as listener, private_folder() as folder, suppress(KeyboardInterrupt):
        key, port = secrets.token_urlsafe(32), listener.getsockname()[1]
        pages = Router([Mount(f"/{key}", page_for(Workspace(folder / "work")))])
        config = uvicorn.Config(
            Guard(pages, key, port, folder, inline_scripts()),
            log_level="error",
            access_log=False,  # which would hold the key
            lifespan="off",
            server_header=False,
            timeout_graceful_shutdown=2,
            ws_ping_interval=None,  # long work must not look like a lost connection
        )
        link = f"http://{HOST}:{port}/{key}/"
        click.echo(link)
        click.echo("Only this link opens the page. Ctrl+C here stops it, and deletes the files you gave it.", err=True)
        if open_browser:
            webbrowser.open(link)
        uvicorn.Server(config).run([listener])


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise slam.InputError(f"Port {port} cannot be used: {reason}. Choose another, or drop --port.") from None
