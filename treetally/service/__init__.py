"""The HTTP service. It needs the `service` extra."""

import os
import signal
import socket
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from parser_core.base.errors import TreetallyError
from parser_core.base.files import SCHEME
from parser_core.base.progress import log
from parser_core.base.threads import available_cores
from treetally.catalogue.fetching import Address
from treetally.model import Model, load

_SECONDS_TO_FINISH = 60


@dataclass(frozen=True, kw_only=True)
class Capacity:
    threads: int | None
    max_body: int  # in bytes
    max_words: int  # in a sentence
    max_queue: int
    max_search_seconds: float = 10


def _named_models(arguments: Sequence[str], open_model: Callable[[str], Model]) -> dict[str, Model]:
    """Opens the models. Each is named after its file, with its folder too where that is needed to tell two apart."""
    models = {}
    stems = [Path(Address.of(argument).shown).stem for argument in arguments]
    for argument, stem in zip(arguments, stems):
        if "=" in argument and not os.path.exists(Address.of(argument).url) and not SCHEME.match(argument):
            name, path = argument.split("=", 1)
        else:
            folder = Path(Address.of(argument).shown).absolute().parent.name
            name, path = stem if stems.count(stem) == 1 else f"{folder}-{stem}", argument
        if name in models:
            raise TreetallyError(f"two models are named {name}; name them yourself, as in NAME={path}")
        models[name] = open_model(path)
    return models


def serve_models(
    arguments: Sequence[str],
    host: str,
    port: int,
    capacity: Capacity,
    origins: Sequence[str],
    stats: str | None,
    open_model: Callable[[str], Model] = load,
    corpus: Sequence[str] = (),
) -> None:
    try:
        import uvicorn

        from treetally.service.app import create_app
        from treetally.service.search import Corpus
        from treetally.service.sketches import Sketches
        from treetally.service.workers import Workers
    except ImportError as error:
        raise TreetallyError(f"serving needs {error.name}; install Treetally's `service` extra") from None
    sketches = None if stats is None else Sketches(stats)
    threads = capacity.threads or available_cores()
    workers = Workers(_named_models(arguments, open_model), threads, capacity.max_words, capacity.max_queue)
    searched = Corpus(corpus, threads, capacity.max_queue, capacity.max_search_seconds) if corpus else None
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise TreetallyError(
            f"cannot listen on {host}:{port}: {error.strerror}; choose another --host or --port"
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    config = uvicorn.Config(
        create_app(workers, capacity.max_body, origins, sketches, searched),
        log_level="warning",
        timeout_graceful_shutdown=_SECONDS_TO_FINISH,
        h11_max_incomplete_event_size=max(
            capacity.max_body, 1 << 16
        ),  # UDPipe's clients may send their text in the URL
    )
    # uvicorn passes the signal on once the running requests have finished, which is a clean end.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    log.info("Serving %s at http://%s:%d/", ", ".join(workers.models), host, listener.getsockname()[1])
    uvicorn.Server(config).run([listener])
