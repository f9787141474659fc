"""Why the parser chose an arc."""

from dataclasses import dataclass, field

import numpy as np

from parser_core.base.errors import TreetallyError
from parser_core.decoders.graph import SCORE_UNIT
from parser_core.features import layouts, rates
from parser_core.model.annotator import Annotator
from parser_core.sentence import Sentence
from parser_core.sources.bucketed import Bucketed
from parser_core.sources.spec import SourceSpec
from parser_core.stages.graph.parser import GraphParser


@dataclass
class Bucket:
    table: str
    template: str
    part: str
    bucket: str


@dataclass
class Evidence:
    """Covers a word's arc with its sibling and grandchild parts. A transition parser has no such scores."""

    word: int
    head: int
    scores: dict[str, float] = field(default_factory=dict)
    buckets: list[Bucket] = field(default_factory=list)


def _bucket(spec: SourceSpec, source: Bucketed, index: int) -> Bucket:
    template, lane, shift, value = source.describe(index)
    template, part = layouts.spelled_out(spec["factor"], template.partition(" as ")[0], lane)
    if spec["table"] == "rates":
        return Bucket("rates", template, *rates.described(shift, value))
    if spec["table"] != "pairs":
        return Bucket(spec["table"], template, part, layouts.BUCKETS[value])
    length = 1 if shift in (layouts.bucket_shift(1), layouts.frequency_shift(1)) else 2
    names = layouts.BUCKETS if shift == layouts.bucket_shift(length) else layouts.FREQUENCY_BUCKETS
    return Bucket("pairs", template, f"length {length}", names[min(value, len(names) - 1)])


def explain(annotator: Annotator, sentence: Sentence) -> list[Evidence]:
    if annotator.parser is None:
        raise TreetallyError(
            "an encoder model has no features or tables to explain an arc by; use a linear or neural model"
        )
    sentence.check_length()
    parser, batch = annotator.parser, annotator.prepare([sentence])
    heads = batch.spread(annotator.constraints.heads_in(batch, parser.parse(batch)[batch.words]))
    found = [Evidence(word, head) for word, head in enumerate(heads[batch.words].tolist(), 1)]
    if not isinstance(parser, GraphParser):
        return found
    starts = np.cumsum([0, *(source.size for source in parser.sources)])
    for evidence, (indices, values) in zip(found, parser.scorer.features(batch, 0, heads)):
        for spec, source, start, stop in zip(parser.state["sources"], parser.sources, starts, starts[1:]):
            own = (start <= indices) & (indices < stop)
            score = float(parser.weights[indices[own]] @ values[own]) / SCORE_UNIT
            evidence.scores[spec["name"]] = evidence.scores.get(spec["name"], 0) + score
            for index in indices[own].tolist() if isinstance(source, Bucketed) else ():
                bucket = _bucket(spec, source, index - start)  # type: ignore[arg-type]
                if bucket not in evidence.buckets:
                    evidence.buckets.append(bucket)
    return found
