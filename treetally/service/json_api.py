"""Treetally's own JSON routes."""

from dataclasses import replace
from itertools import repeat
from typing import Any, Literal

from fastapi import APIRouter, HTTPException, Response
from pydantic import BaseModel, ConfigDict, Field
from pydantic_core import to_json

from parser_core.model.evidence import rivals_by_encoder
from parser_core.sentence import Sentence
from parser_core.text.drawing import differing_words, format_svg, is_right_to_left
from treetally.inputs import as_sentence
from treetally.model import Model
from treetally.service.workers import Workers

_MAX_DRAWN_WORDS = 2000


class ParseRequest(BaseModel):
    """Give exactly one of `text` and `tokens`."""

    model_config = ConfigDict(extra="forbid", json_schema_extra={"examples": [{"text": "Dogs bark."}]})
    text: str | list[str] | None = Field(None, description="Running text, or a batch of texts.")
    tokens: list[list[str]] | list[str] | None = Field(None, description="A batch of sentences, or one.")
    model: str | None = None
    output: Literal["columns", "conllu"] = "columns"
    confidence: bool = Field(False, description="Also give the chance that each head is right.")


class ParsedSentence(BaseModel):
    """One entry per word in each list. Heads count from 1, with 0 for the root."""

    item: int = Field(description="Which text or token list of the batch it came from.")
    forms: list[str]
    lemmas: list[str]
    upos: list[str]
    xpos: list[str]
    feats: list[str]
    heads: list[int]
    deprels: list[str]
    misc: list[str]
    head_confidence: list[float] | None = Field(None, description="Only if it was asked for.")


class ParseReply(BaseModel):
    model: str
    sentences: list[ParsedSentence] | None = None
    conllu: str | None = None


class TreesRequest(BaseModel):
    model_config = ConfigDict(json_schema_extra={"examples": [{"text": "Dogs bark."}]})
    text: str
    model: str | None = None
    other: str | None = Field(None, description="A second model, which parses the first one's words.")


def _json(value: Any) -> Response:
    # Serialised on the parsing thread, and without FastAPI's second validation of what we made ourselves.
    return Response(to_json(value), media_type="application/json")


def _columns(item: int, sentence: Sentence, confidence: bool) -> dict[str, Any]:
    named = {
        name: sentence.filled(getattr(sentence, name))
        for name in ("lemmas", "upos", "xpos", "feats", "deprels", "misc")
    }
    asked = {"head_confidence": sentence.head_confidence} if confidence else {}
    return {"item": item, "forms": sentence.forms, "heads": sentence.heads, **named, **asked}


def _parse(workers: Workers, request: ParseRequest) -> Response:
    name, model = workers.model(request.model)
    if request.text is not None:
        items = list(map(model.tokenize, [request.text] if isinstance(request.text, str) else request.text))
    else:
        tokens: list[Any] = request.tokens or []
        items = [[as_sentence(forms)] for forms in ([tokens] if tokens and isinstance(tokens[0], str) else tokens)]
    admitted = workers.admit(name, (sentence for item in items for sentence in item))
    parsed = model.parse(admitted, confidence=request.confidence)
    if request.output == "conllu":
        return _json({"model": name, "conllu": "".join(sentence.to_conllu() for sentence in parsed if sentence)})
    numbers = (number for number, item in enumerate(items) for _ in item)
    return _json({"model": name, "sentences": list(map(_columns, numbers, parsed, repeat(request.confidence)))})


def _tree(name: str, model: Model, given: Sentence, parsed: Sentence, versions: list[Sentence]) -> dict[str, Any]:
    """One model's parse of a sentence, of which `versions` has every model's."""
    marked, plain = differing_words(versions[0].words, versions[-1].words), replace(parsed, misc=given.misc)
    evidence = model.explain(parsed) if model._annotator.parser else None
    # Two models' sentences go into one file, where ids must differ.
    suffix = "-" + "_".join(name.split()) if len(versions) > 1 else ""
    comments = [line + suffix if line.startswith("# sent_id") else line for line in parsed.comments]
    return {
        "model": name,
        "svg": format_svg(plain.words, marked),
        "shaded_svg": format_svg(parsed.words, marked, beside=[one.words for one in versions]),
        "conllu": plain.to_conllu(),
        "named_conllu": replace(parsed, comments=[*comments, f"# model = {' '.join(name.split())}"]).to_conllu(),
        "heads": parsed.heads,
        "head_confidence": parsed.head_confidence,
        **{column: parsed.filled(getattr(parsed, column)) for column in ("lemmas", "upos", "xpos", "feats", "deprels")},
        "evidence": evidence,
        "rivals": [one.rival for one in evidence] if evidence else rivals_by_encoder(model._annotator, parsed),
    }


def _trees(workers: Workers, request: TreesRequest) -> Response:
    chosen = [workers.model(name) for name in [request.model, *filter(None, [request.other])]]
    sentences = workers.admit(chosen[0][0], chosen[0][1].tokenize(request.text))
    if sum(map(len, sentences)) > _MAX_DRAWN_WORDS:
        raise HTTPException(413, f"at most {_MAX_DRAWN_WORDS:,} words are drawn at once; use /parse for more")
    parses = [model.parse(sentences, confidence=True) for _, model in chosen]
    rows = []
    for given, *versions in zip(sentences, *parses):
        trees = [_tree(name, model, given, parsed, versions) for (name, model), parsed in zip(chosen, versions)]
        forms, marked = versions[0].forms, differing_words(versions[0].words, versions[-1].words)
        rows.append({"forms": forms, "right_to_left": is_right_to_left(forms), "differences": marked, "trees": trees})
    return _json({"sentences": rows})


def routes(workers: Workers) -> APIRouter:
    router = APIRouter()

    @router.post("/parse", response_model=ParseReply, summary="Parse text or tokens")
    async def parse(request: ParseRequest) -> Response:
        if (request.text is None) == (request.tokens is None):
            raise HTTPException(400, "give exactly one of `text` and `tokens`")
        return await workers.run(lambda: _parse(workers, request))

    @router.post("/trees", summary="Drawn trees with the evidence for each arc, as the page shows them")
    async def trees(request: TreesRequest) -> Response:
        return await workers.run(lambda: _trees(workers, request))

    return router
