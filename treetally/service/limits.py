"""The middleware that bounds a request's size and counts every answer."""

import time

from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from treetally.service.workers import Workers


class Limits:
    def __init__(self, app: ASGIApp, workers: Workers, max_body: int) -> None:
        self._app, self._workers, self._max_body = app, workers, max_body

    async def _body(self, scope: Scope, receive: Receive) -> bytes | None:
        """None once the request is known to be too large, which may be before any of it is read."""
        room = self._max_body - len(scope["query_string"])
        if int(dict(scope["headers"]).get(b"content-length", 0)) > room:
            return None
        body, more = bytearray(), True
        while more and len(body) <= room:
            message = await receive()
            body += message.get("body", b"")
            more = message.get("more_body", False)
        return bytes(body) if len(body) <= room else None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        started, body = time.perf_counter(), await self._body(scope, receive)
        unread: list[Message] = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return unread.pop() if unread else await receive()

        async def counted(message: Message) -> None:
            if message["type"] == "http.response.start":
                route = getattr(scope.get("route"), "path", "other")
                self._workers.requests.labels(route, message["status"]).inc()
                self._workers.seconds.labels(route).observe(time.perf_counter() - started)
            await send(message)

        refusal = f"the request is larger than {self._max_body:,} bytes; send it in parts\n"
        await (PlainTextResponse(refusal, 413) if body is None else self._app)(scope, replay, counted)
