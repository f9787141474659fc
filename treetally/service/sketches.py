"""The routes for word sketches."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query

from parser_core.base.errors import MissingFile, StorageError
from parser_core.text.drawing import format_svg, is_right_to_left
from treetally.service.workers import Workers

if TYPE_CHECKING:
    from treetally_stats.sketches.examples import Example
    from treetally_stats.sketches.sketcher import Sketcher

_MAX_COLLOCATES = 100
Word = Annotated[str, Query(min_length=1, max_length=200, openapi_examples={"eat": {"value": "eat"}})]


def _example(value: str) -> Any:
    return Query(openapi_examples={value: {"value": value}})


def _drawn(example: "Example") -> dict[str, Any]:
    sentence = example.sentence
    ends = example.dependent, sentence.heads[example.dependent - 1]
    return {
        **example.as_record(),
        "lemmas": sentence.filled(sentence.lemmas),
        "upos": sentence.filled(sentence.upos),
        "svg": format_svg(sentence.words, [example.dependent], highlighted=ends),
        "right_to_left": is_right_to_left(sentence.forms),
    }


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
    router = APIRouter(tags=["Word sketches"], include_in_schema=sketches is not None)

    async def answer(question: Callable[["Sketcher"], Any]) -> Any:
        if sketches is None:
            raise HTTPException(404, "this service has no word sketches; start it with --stats STATS")
        return await workers.run(lambda: sketches.ask(question))

    @router.get("/sketch", summary="A word's collocates by relation, as `treetally sketch --json` gives them")
    async def sketch(
        word: Word,
        versus: Annotated[str | None, Query(max_length=200, description="Compare it with this word.")] = None,
        upos: str | None = None,
        limit: Annotated[int, Query(ge=1, le=_MAX_COLLOCATES)] = 10,
        examples: Annotated[int, Query(ge=0, le=3)] = 3,
        relations: Annotated[int | None, Query(ge=1)] = None,
        exact: Annotated[bool, Query(description="Take the word as typed, however rare it is.")] = False,
        guess: Annotated[bool, Query(description="Take a misspelt word for the nearest one.")] = False,
    ) -> Any:
        from treetally_stats.sketches.comparison import compare

        def question(sketcher: "Sketcher") -> dict[str, Any]:
            found = sketcher.finder.find(word, exact=exact, guess=guess)
            if not versus:
                return sketcher.sketch(found, upos or None, limit, examples, relations)
            rival = sketcher.finder.find(versus, exact=exact, guess=guess)
            return compare([sketcher, sketcher], [found, rival], upos or None, limit, relations)

        return await answer(question)

    @router.get("/sketch/trees", summary="The examples of one collocation, drawn, and the pattern that finds them all")
    async def trees(
        word: Word,
        upos: Annotated[str, _example("VERB")],
        relation: Annotated[str, _example("obj")],
        role: Annotated[Literal["head", "dependent"], _example("head")],
        collocate: Annotated[str, _example("lunch")],
        collocate_upos: Annotated[str, _example("NOUN")],
    ) -> Any:
        from treetally_stats.sketches.occurrences import pattern_of

        row = {
            "upos": upos,
            "relation": relation,
            "role": role,
            "collocate": collocate,
            "collocate_upos": collocate_upos,
        }

        def question(sketcher: "Sketcher") -> dict[str, Any]:
            examples = sketcher.trees(word, row)
            return {"examples": list(map(_drawn, examples)), "pattern": pattern_of(examples[0]) if examples else None}

        return await answer(question)

    return router
