"""The middleware that bounds a request's size, drops it if its client hangs up, and counts every answer."""

import asyncio
import time

from starlette.requests import ClientDisconnect
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from treetally.service.workers import Workers

_HUNG_UP = 499  # the status that nginx logs for it


def _route_of(scope: Scope) -> str:
    return getattr(scope.get("route"), "path", "other")


class Limits:
    def __init__(self, app: ASGIApp, workers: Workers, max_body: int) -> None:
        self._app, self._workers, self._max_body = app, workers, max_body

    async def _body(self, scope: Scope, receive: Receive) -> bytes | None:
        """Reads a request's body. None once it is known to be too large, which may be before any of it is read."""
        room = self._max_body - len(scope["query_string"])
        if int(dict(scope["headers"]).get(b"content-length", 0)) > room:
            return None
        body, more = bytearray(), True
        while more and len(body) <= room:
            message = await receive()
            if message["type"] == "http.disconnect":
                raise ClientDisconnect
            body += message.get("body", b"")
            more = message.get("more_body", False)
        return bytes(body) if len(body) <= room else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        try:
            await self._answer(scope, receive, send)
        except ClientDisconnect:
            self._workers.requests.labels(_route_of(scope), _HUNG_UP).inc()

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        started, body, is_answered = time.perf_counter(), await self._body(scope, receive), False
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return unread.pop() if unread else await asyncio.shield(hanging_up)

        async def counted(message: Message) -> None:
            nonlocal is_answered
            if message["type"] == "http.response.start":
                route, is_answered = _route_of(scope), True
                self._workers.requests.labels(route, message["status"]).inc()
                self._workers.seconds.labels(route).observe(time.perf_counter() - started)
            await send(message)

        if body is None:
            refusal = f"the request is larger than {self._max_body:,} bytes; send it in parts\n"
            return await PlainTextResponse(refusal, 413)(scope, receive, counted)
        hanging_up = asyncio.ensure_future(receive())  # after the body, nothing else can come
        answering = asyncio.ensure_future(self._app(scope, replay, counted))
        try:
            await asyncio.wait([hanging_up, answering], return_when=asyncio.FIRST_COMPLETED)
            if not (answering.done() or is_answered):
                raise ClientDisconnect
            await answering
        finally:
            answering.cancel()
            hanging_up.cancel()
