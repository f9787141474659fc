"""The route for searching trees. Searches have threads of their own, so that none holds parsing up."""

import threading
import time
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query

from parser_core.base.errors import TreetallyError
from parser_core.base.finding import Paths
from parser_core.base.option import as_names
from parser_core.text.drawing import format_svg, is_right_to_left
from treetally.searching import index_of
from treetally.service.workers import Queue
from treetally_stats.search.hits import Hit, as_conllu
from treetally_stats.search.searcher import Question, Searcher

_MOST_ROWS = 1000
_MOST_DRAWN_WORDS = 20_000  # in one answer
_EXAMPLE = "pattern { V [upos=VERB]; V -[obj]-> O }"


def _drawn(hit: Hit) -> dict[str, Any]:
    sentence, matched = hit.sentence, set(hit.nodes.values())
    arcs = [word.id for word in sentence if word.id in matched and word.head in matched]
    return {
        "svg": format_svg(sentence.words, arcs, highlighted=matched),
        "right_to_left": is_right_to_left(sentence.forms),
        **{name: sentence.filled(getattr(sentence, name)) for name in ("lemmas", "upos")},
    }


class Corpus:
    """A corpus that is searched as it is at each request. It is indexed before the service starts."""

    def __init__(self, paths: Paths, threads: int, max_queue: int, seconds: float) -> None:
        self._index, self._queue, self._seconds = index_of(paths), Queue(threads, max_queue), seconds
        self._index.updated_files()

    def _search(self, question: Question, limit: int, with_trees: bool, abandoned: threading.Event) -> dict[str, Any]:
        def check_time() -> None:
            if abandoned.is_set() or time.monotonic() > deadline:
                raise TreetallyError(
                    f"the search took more than {self._seconds:g} seconds; join its nodes by edges, "
                    "name a lemma or a tag, or run `treetally search`, which has no time limit"
                )

        hits: list[Hit] = []
        searcher, files = Searcher(question, hits.append, check_time), self._index.updated_files()
        deadline = time.monotonic() + self._seconds
        searcher.search(self._index.segments_of(files))
        tally = searcher.tally
        found = {**tally.totals(), "notes": searcher.notes(), "nodes": searcher.plan.nodes}
        if question.by:
            return {**found, **tally.grouped(searcher.keys, limit)}
        if with_trees and sum(len(hit.sentence) for hit in hits) > _MOST_DRAWN_WORDS:
            raise HTTPException(413, f"at most {_MOST_DRAWN_WORDS:,} words are drawn at once; ask for fewer hits")
        records = [{**hit.as_record(), **(_drawn(hit) if with_trees else {})} for hit in hits]
        return {**found, "hits": records, "conllu": as_conllu(hits)}

    async def search(self, question: Question, limit: int, with_trees: bool) -> dict[str, Any]:
        abandoned = threading.Event()
        try:
            return await self._queue.run(lambda: self._search(question, limit, with_trees, abandoned))
        finally:
            abandoned.set()  # the client may have hung up


def routes(corpus: Corpus | None) -> APIRouter:
    router = APIRouter(tags=["Tree search"], include_in_schema=corpus is not None)

    @router.get("/search", summary="The matches of a pattern, as `treetally search --json` gives them")
    async def search(
        pattern: Annotated[str, Query(openapi_examples={"objects": {"value": _EXAMPLE}})],
        by: Annotated[str, Query(description="Count by these keys, as in O.lemma,year.")] = "",
        limit: Annotated[int, Query(ge=0, le=_MOST_ROWS, description="Of hits or groups.")] = 20,
        offset: Annotated[int, Query(ge=0, le=10**15, description="Hits to skip.")] = 0,
        trees: Annotated[bool, Query(description="Also draw each hit.")] = False,
    ) -> Any:
        if corpus is None:
            raise HTTPException(404, "this service has no corpus to search; start it with --corpus FOLDER")
        keys = as_names(by)
        return await corpus.search(Question(pattern, keys, 0 if keys else limit, offset), limit, trees)

    return router
