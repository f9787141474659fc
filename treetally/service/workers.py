"""Parsing threads behind a bounded queue."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from fastapi import HTTPException
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from parser_core.base.errors import TreetallyError
from parser_core.sentence import Sentence
from treetally.model import Model

Result = TypeVar("Result")
_LATENCIES = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.25, 1, 5)


class Queue:
    """Threads, and a bound on the work that runs on them or waits for one."""

    def __init__(self, threads: int, size: int) -> None:
        self._pool, self._size = ThreadPoolExecutor(threads), size
        self.pending: set[Future] = set()

    async def run(self, work: Callable[[], Result]) -> Result:
        """If cancelled, waiting work is dropped; begun work keeps its place."""
        if len(self.pending) >= self._size:
            raise HTTPException(503, "the queue is full; try again shortly", {"Retry-After": "1"})
        future = self._pool.submit(work)
        self.pending.add(future)
        future.add_done_callback(self.pending.discard)
        try:
            return await asyncio.wrap_future(future)
        except TreetallyError as error:
            raise HTTPException(400, str(error)) from None


class Workers:
    def __init__(self, models: Mapping[str, Model], threads: int, max_words: int, max_queue: int) -> None:
        self.models, self.default = dict(models), next(iter(models))
        self._queue, self._max_words = Queue(threads, max_queue), max_words
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.requests = Counter("treetally_requests", "Requests answered.", ["route", "status"], registry=registry)
        self.seconds = Histogram(
            "treetally_request_seconds", "Time to answer.", ["route"], buckets=_LATENCIES, registry=registry
        )
        self._words = Counter("treetally_words", "Words taken in.", ["model"], registry=registry)
        Gauge("treetally_queue_depth", "Requests at work or waiting.", registry=registry).set_function(
            lambda: len(self._queue.pending)
        )
        for model in models.values():
            model.parse("Ready.")

    def model(self, name: str | None) -> tuple[str, Model]:
        name = name or self.default
        if name not in self.models:
            raise HTTPException(400, f"there is no model {name[:60]!r}; choose from {', '.join(self.models)}")
        return name, self.models[name]

    def admit(self, name: str, sentences: Iterable[Sentence]) -> list[Sentence]:
        admitted = list(sentences)
        longest = max(map(len, admitted), default=0)
        if longest > self._max_words:
            raise HTTPException(413, f"a sentence has {longest:,} words and the limit is {self._max_words:,}; split it")
        self._words.labels(name).inc(sum(map(len, admitted)))
        return admitted

    async def run(self, work: Callable[[], Result]) -> Result:
        return await self._queue.run(work)
