"""The application: routes, errors, and the page."""

from collections.abc import Sequence
from importlib.resources import files

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import PlainTextResponse
from fastapi_offline import FastAPIOffline
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.exceptions import HTTPException

import treetally
from treetally.service import json_api, sketches, udpipe
from treetally.service.limits import Limits
from treetally.service.workers import Workers

_ASSETS = {
    "/": ("index.html", "text/html"),
    "/page.js": ("page.js", "text/javascript"),
    "/elements.js": ("elements.js", "text/javascript"),
    "/sketch.js": ("sketch.js", "text/javascript"),
    "/page.css": ("page.css", "text/css"),
}
_POLICY = {"Content-Security-Policy": "default-src 'self'; img-src 'self' data:"}


def _add_asset(app: FastAPI, route: str, name: str, media_type: str) -> None:
    content = (files("treetally") / "web" / name).read_bytes()

    @app.get(route, include_in_schema=False)
    async def asset() -> Response:
        return Response(content, media_type=media_type, headers=_POLICY)


def _plain(message: str, status: int, headers: dict[str, str] | None = None) -> Response:
    return PlainTextResponse(f"{message}\n".encode(errors="replace"), status, headers)


def create_app(workers: Workers, max_body: int, origins: Sequence[str], stored: sketches.Sketches | None) -> FastAPI:
    app = FastAPIOffline(
        title="Treetally", version=treetally.__version__, redoc_url=None, swagger_ui_parameters={"validatorUrl": None}
    )
    app.include_router(json_api.routes(workers))
    app.include_router(sketches.routes(workers, stored))
    app.include_router(udpipe.routes(workers))
    app.add_middleware(Limits, workers=workers, max_body=max_body)
    if origins:  # outermost, so that a page can read a refusal too
        allowed = [origin.rstrip("/") for origin in origins]
        app.add_middleware(CORSMiddleware, allow_origins=allowed, allow_methods=["GET", "POST"], allow_headers=["*"])
    for route, (name, media_type) in _ASSETS.items():
        _add_asset(app, route, name, media_type)

    @app.get("/health", summary="Answers once the models are loaded")
    async def health() -> dict[str, str]:
        return {"status": "ok"}

    @app.get("/metrics", summary="Prometheus metrics")
    async def metrics() -> Response:
        return Response(generate_latest(workers.registry), media_type=CONTENT_TYPE_LATEST)

    @app.exception_handler(HTTPException)
    async def refused(_: Request, error: HTTPException) -> Response:
        if isinstance(error.__cause__, UnicodeDecodeError):
            return _plain("the body is not valid UTF-8", 415)
        return _plain(error.detail, error.status_code, dict(error.headers or {}))

    @app.exception_handler(RequestValidationError)
    async def invalid(_: Request, error: RequestValidationError) -> Response:
        fault = error.errors()[0]
        return _plain(f"{'.'.join(map(str, fault['loc'][:2]))}: {fault['msg']}; see /docs", 400)

    return app
