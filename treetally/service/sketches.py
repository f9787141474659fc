"""The routes for word sketches."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query

from parser_core.base.errors import MissingFile, StorageError
from parser_core.text.drawing import format_svg, is_right_to_left
from treetally.service.workers import Workers

if TYPE_CHECKING:
    from treetally_stats.sketches.sketcher import Sketcher

_MAX_COLLOCATES = 100
Word = Annotated[str, Query(min_length=1, max_length=200)]


class Sketches:
    """A store's sketches, which outlive a count that replaces its tables."""

    def __init__(self, stats: str) -> None:
        from treetally_stats.sketches.sketcher import Sketcher
        from treetally_stats.storage.store import Store

        self.sketcher = Sketcher(Store(stats))

    def ask(self, question: Callable[["Sketcher"], Any]) -> Any:
        try:
            try:
                return question(self.sketcher)
            except MissingFile:
                self.sketcher = type(self.sketcher)(self.sketcher.store)
                return question(self.sketcher)
        except StorageError as error:
            raise HTTPException(503, str(error)) from None


def routes(workers: Workers, sketches: Sketches | None) -> APIRouter:
    router = APIRouter(tags=["Word sketches"])

    async def answer(question: Callable[["Sketcher"], Any]) -> Any:
        if sketches is None:
            raise HTTPException(404, "this service has no word sketches; start it with --stats STATS")
        return await workers.run(lambda: sketches.ask(question))

    @router.get("/corpus", summary="Whether there are word sketches, and of how many tokens")
    async def corpus() -> dict[str, Any]:
        return {"sketches": sketches is not None, "tokens": sketches.sketcher.tokens if sketches else 0}

    @router.get("/sketch", summary="A word's collocates by relation, as `treetally sketch --json` gives them")
    async def sketch(
        word: Word,
        upos: str | None = None,
        limit: Annotated[int, Query(ge=1, le=_MAX_COLLOCATES)] = 10,
        examples: Annotated[int, Query(ge=0, le=3)] = 3,
        relations: Annotated[int | None, Query(ge=1)] = None,
    ) -> Any:
        return await answer(lambda sketcher: sketcher.sketch(word, upos or None, limit, examples, relations))

    @router.get("/sketch/trees", summary="The examples of one collocation, drawn")
    async def trees(
        word: Word, upos: str, relation: str, role: Literal["head", "dependent"], collocate: str, collocate_upos: str
    ) -> Any:
        row = {
            "upos": upos,
            "relation": relation,
            "role": role,
            "collocate": collocate,
            "collocate_upos": collocate_upos,
        }

        def drawn(sketcher: "Sketcher") -> list[dict[str, Any]]:
            return [
                {
                    **example.as_record(),
                    "lemmas": example.sentence.filled(example.sentence.lemmas),
                    "upos": example.sentence.filled(example.sentence.upos),
                    "svg": format_svg(example.sentence.words, [example.dependent]),
                    "right_to_left": is_right_to_left(example.sentence.forms),
                }
                for example in sketcher.trees(word, row)
            ]

        return {"examples": await answer(drawn)}

    return router
