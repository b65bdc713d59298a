"""Serves the page to this computer, and to no other site."""

import asyncio
import errno
import logging
import os
import threading
import webbrowser
from collections.abc import Callable
from typing import Any

from bokeh.document import Document
from bokeh.resources import Resources
from bokeh.server.server import BaseServer
from bokeh.server.tornado import BokehTornado
from tornado.httpserver import HTTPServer
from tornado.httputil import HTTPServerRequest
from tornado.ioloop import IOLoop
from tornado.netutil import bind_sockets
from tornado.web import ErrorHandler

from mgframe._base.errors import InputError
from mgframe._live.page import Page
from mgframe._live.player import Player
from mgframe._live.settings import Settings

ADDRESS = "127.0.0.1"


class LocalOnly(BokehTornado):
    """Bokeh checks the origin of a websocket. This checks that of every request."""

    def __init__(self, first: Settings, port: int) -> None:
        names = (ADDRESS, "localhost")
        hosts = [f"{name}:{port}" for name in names]
        # A browser leaves the usual port of HTTP out.
        self._hosts = {*hosts, *(names if port == 80 else ())}

        def open_page(document: Document) -> None:
            Page(document, first)  # the document's callbacks keep it alive

        super().__init__(
            {"/": open_page},
            extra_websocket_origins=hosts,
            check_unused_sessions_milliseconds=500,
            unused_session_lifetime_milliseconds=3000,
            websocket_max_message_size_bytes=1 << 20,
        )

    def find_handler(self, request: HTTPServerRequest, **more: Any) -> Any:
        if self._is_own(request):
            return super().find_handler(request, **more)
        return self.get_handler_delegate(request, ErrorHandler, {"status_code": 403})

    def _is_own(self, request: HTTPServerRequest) -> bool:
        headers = request.headers
        own_origins = (None, *(f"http://{host}" for host in self._hosts))
        # Another site may link to the page, but not put it in a frame or load it as a script.
        is_embedded = headers.get("Sec-Fetch-Dest", "document") != "document"
        is_foreign = headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        return (
            request.host.lower() in self._hosts
            and headers.get("Origin") in own_origins
            and not (is_foreign and is_embedded)
        )

    def resources(self, absolute_url: Any = None) -> Resources:
        """Bokeh's scripts come from this server, whatever BOKEH_RESOURCES says."""
        return Resources(mode="server", root_url="/", components=["bokeh", "bokeh-widgets"])


def serve(
    first: Settings, port: int, announce: Callable[[str], None], *, open_browser: bool
) -> None:
    """Until the process is interrupted. Each tab gets a game of its own."""
    try:
        sockets = bind_sockets(port, ADDRESS)
    except OSError as error:
        reason = (
            "is in use" if error.errno == errno.EADDRINUSE else f"is refused ({error.strerror})"
        )
        raise InputError(
            f"port {port} {reason}: choose another with --port, or use --port 0 for any free one"
        ) from None
    port = sockets[0].getsockname()[1]
    # A first game that cannot start is better reported in the terminal.
    Player(first).play(1)
    os.environ.pop("BOKEH_ALLOW_WS_ORIGIN", None)  # it would replace the page's own origin
    # A tab that is closed always leaves a frame unsent.
    logging.getLogger("bokeh.server.views.ws").addFilter(
        lambda record: "connection was closed" not in record.getMessage()
    )

    async def listen() -> None:
        application, loop = LocalOnly(first, port), IOLoop.current()
        http = HTTPServer(application)
        http.add_sockets(sockets)
        BaseServer(loop, application, http).start()
        address = f"http://{ADDRESS}:{port}/"
        announce(address)
        if open_browser:
            # With some browsers, this call returns only when they are closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        await asyncio.Event().wait()

    asyncio.run(listen())
