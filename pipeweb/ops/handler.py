"""Runs Django for uvicorn. A request has a thread only from when all of it has arrived until its answer is made, so a
tablet that loses its Wi-Fi holds up no other.

Django's own ASGI handler starts a new thread, and so opens a new database connection, for each request.
"""

import asyncio
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from django.conf import settings
from django.core.handlers.asgi import ASGIRequest
from django.core.handlers.base import BaseHandler
from django.core.signals import request_started
from django.db import close_old_connections
from django.http import FileResponse, HttpRequest, HttpResponse, HttpResponseBase, StreamingHttpResponse

from pipeweb.environment import SERVER_THREADS
from pipeweb.sheets.api.changes import Unchanged, Watcher
from pipeweb.site.addresses import LISTENING, Listening
from pipeweb.site.middleware import body_limit, database_failure

Message = dict[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

_FILE_BLOCK = 2**16


async def _read_body(request: HttpRequest, body: IO[bytes], receive: Receive) -> bool:
    """Returns whether the client is still there. Reading stops at the limit, for RefusalMiddleware to answer."""
    limit, has_more = body_limit(request), True
    if int(request.META.get("CONTENT_LENGTH", 0)) > limit:
        return True
    while has_more and body.tell() <= limit:
        message = await receive()
        if message["type"] == "http.disconnect":
            return False
        body.write(message["body"])
        has_more = message["more_body"]
    # A body that is sent in chunks states no length.
    request.META["CONTENT_LENGTH"] = str(body.tell())
    body.seek(0)
    return True


async def _send(response: HttpResponseBase, send: Send) -> None:
    headers = [*response.items(), *(("Set-Cookie", cookie.OutputString()) for cookie in response.cookies.values())]
    encoded = [(name.encode("ascii"), value.strip().encode("latin1")) for name, value in headers]
    await send({"type": "http.response.start", "status": response.status_code, "headers": encoded})
    if isinstance(response, FileResponse):
        response.block_size = _FILE_BLOCK
    if isinstance(response, StreamingHttpResponse):
        try:
            for block in response:
                await send({"type": "http.response.body", "body": block, "more_body": True})
                # Sending waits only for a slow client, and other requests need their turn.
                await asyncio.sleep(0)
        finally:
            await asyncio.to_thread(response.close)
    await send({"type": "http.response.body", "body": response.content if isinstance(response, HttpResponse) else b""})


class Handler(BaseHandler):
    def __init__(self, listening: Listening) -> None:
        self.listening = listening
        self.threads = ThreadPoolExecutor(SERVER_THREADS)
        self.watcher = Watcher(self.threads)
        self.load_middleware()

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        with SpooledTemporaryFile(settings.MAX_JSON_BODY_SIZE) as body:
            request = ASGIRequest(scope, body)
            request.META[LISTENING] = self.listening
            try:
                if not await _read_body(request, body, receive):
                    return
            except OSError as error:
                await _send(database_failure(request, error), send)
                return
            response = await asyncio.get_running_loop().run_in_executor(self.threads, self._respond, request)
        if isinstance(response, Unchanged):
            await self.watcher.hold(response)
        await _send(response, send)

    def _respond(self, request: HttpRequest) -> HttpResponseBase:
        request_started.send(sender=type(self))
        response = self.get_response(request)
        # Either call hands this thread's database connection back.
        close_old_connections() if response.streaming else response.close()
        return response
