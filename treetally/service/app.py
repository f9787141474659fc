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
from treetally.service import json_api, search, sketches, udpipe
from treetally.service.api_docs import describe_errors
from treetally.service.limits import Limits
from treetally.service.workers import Workers

_MEDIA_TYPES = {"html": "text/html", "js": "text/javascript", "css": "text/css"}
_POLICY = {"Content-Security-Policy": "default-src 'self'; img-src 'self' data:"}


def _add_asset(app: FastAPI, name: str, content: bytes) -> None:
    media_type = _MEDIA_TYPES[name.rpartition(".")[2]]

    @app.get(f"/{name}".removesuffix("index.html"), include_in_schema=False)
    async def asset() -> Response:
        return Response(content, media_type=media_type, headers=_POLICY)


def _plain(message: str, status: int, headers: dict[str, str] | None = None) -> Response:
    return PlainTextResponse(f"{message}\n".encode(errors="replace"), status, headers)


def create_app(
    workers: Workers,
    max_body: int,
    origins: Sequence[str],
    stored: sketches.Sketches | None,
    corpus: search.Corpus | None,
) -> FastAPI:
    app = FastAPIOffline(
        title="Treetally", version=treetally.__version__, redoc_url=None, swagger_ui_parameters={"validatorUrl": None}
    )
    app.include_router(json_api.routes(workers))
    app.include_router(sketches.routes(workers, stored))
    app.include_router(search.routes(corpus))
    app.include_router(udpipe.routes(workers))
    app.add_middleware(Limits, workers=workers, max_body=max_body)
    if origins:  # outermost, so that a page can read a refusal too
        allowed = [origin.rstrip("/") for origin in origins]
        app.add_middleware(CORSMiddleware, allow_origins=allowed, allow_methods=["GET", "POST"], allow_headers=["*"])
    for file in (files("treetally") / "web").iterdir():
        if file.name.rpartition(".")[2] in _MEDIA_TYPES:
            _add_asset(app, file.name, file.read_bytes())

    @app.get("/corpus", summary="Whether there are word sketches, and of how many tokens; and whether there is search")
    async def about_corpus() -> dict[str, int | bool]:
        tokens = stored.sketcher.tokens if stored else 0
        return {"sketches": stored is not None, "tokens": tokens, "search": corpus is not None}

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

    describe_errors(app.openapi())  # which FastAPI keeps
    return app
