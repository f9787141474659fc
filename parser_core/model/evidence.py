"""Why the parser chose an arc."""

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError
from parser_core.decoders.graph import SCORE_UNIT
from parser_core.features import layouts, rates
from parser_core.features.batch import Batch, Field
from parser_core.model.annotator import Annotator
from parser_core.model.reasons import Bucket, Reason, Words, reason_for
from parser_core.sentence import Sentence
from parser_core.sources.bucketed import Bucketed
from parser_core.sources.spec import SourceSpec
from parser_core.stages.graph.margins import N_HEAD_MARGINS
from parser_core.stages.graph.parser import GraphParser

_MOST_REASONS = 5


@dataclass
class Evidence:
    """Covers a word's arc with its sibling and grandchild parts. A transition parser has no such scores."""

    word: int
    head: int
    scores: dict[str, float] = field(default_factory=dict)
    buckets: list[Bucket] = field(default_factory=list)
    reasons: list[Reason] = field(default_factory=list)  # the look-ups that weighed most, for the arc or against it
    rival: int | None = None  # the next best head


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


def _add_features(
    evidence: Evidence, parser: GraphParser, features: tuple[Array, Array, list[tuple[int, int]]], words: Words
) -> None:
    (indices, values, parts), weighed = features, defaultdict[tuple[int, tuple[str, ...]], float](float)
    thirds, ends = zip(*parts)
    starts = np.cumsum([0, *(source.size for source in parser.sources)])
    for spec, source, start, stop in zip(parser.state["sources"], parser.sources, starts, starts[1:]):
        own = np.flatnonzero((start <= indices) & (indices < stop))
        score = float(parser.weights[indices[own]] @ values[own]) / SCORE_UNIT
        evidence.scores[spec["name"]] = evidence.scores.get(spec["name"], 0) + score
        for place, index in zip(own.tolist(), indices[own].tolist()) if isinstance(source, Bucketed) else ():
            bucket = _bucket(spec, source, index - start)  # type: ignore[arg-type]
            weighed[thirds[bisect_right(ends, place)], tuple(vars(bucket).values())] += (
                float(parser.weights[index]) / SCORE_UNIT
            )
    evidence.buckets = [Bucket(*row) for row in dict.fromkeys(row for _, row in weighed)]
    for (third, row), weight in sorted(weighed.items(), key=lambda item: -abs(item[1]))[:_MOST_REASONS]:
        places = {"h": evidence.head, "d": evidence.word, "c": third}
        evidence.reasons += [reason_for(Bucket(*row), weight, places, words)] if weight else []


def _words_of(annotator: Annotator, sentence: Sentence, batch: Batch) -> Words:
    tags = annotator.tagset.columns_of(batch.fields[batch.words, Field.TAG_NUMBER].astype(np.int64))
    return Words(["the root", *sentence.forms], ["root", *next(iter(tags.values()), ["word"] * len(sentence))])


def explain(annotator: Annotator, sentence: Sentence) -> list[Evidence]:
    if annotator.parser is None:
        raise TreetallyError(
            "an encoder model has no features or tables to explain an arc by; use a linear or neural model"
        )
    sentence.check_length()
    parser, batch = annotator.parser, annotator.prepare([sentence])
    rivals = np.zeros(len(batch.fields), np.int32)
    if isinstance(parser, GraphParser):
        margins = np.zeros((len(rivals), N_HEAD_MARGINS), np.float32)
        decoded, _ = parser.scorer.parse(batch, margins=margins, rivals=rivals)
    else:
        decoded = parser.parse(batch)
    heads = batch.spread(annotator.constraints.heads_in(batch, decoded[batch.words]))
    found = [Evidence(word, head) for word, head in enumerate(heads[batch.words].tolist(), 1)]
    if not isinstance(parser, GraphParser):
        return found
    rivals = np.where(heads == decoded, rivals, decoded)  # where the treebank's rules overruled the scores
    words, features = _words_of(annotator, sentence, batch), parser.scorer.features_in_parts(batch, 0, heads)
    for evidence, rival, own in zip(found, rivals[batch.words].tolist(), features):
        evidence.rival = rival if rival >= 0 else None
        _add_features(evidence, parser, own, words)
    return found


def rivals_by_encoder(annotator: Annotator, parsed: Sentence) -> list[int | None]:
    """For each word that an encoder model has parsed, the best head but the one that it has."""
    assert annotator.encoder is not None
    arcs, words = annotator.encoder.arc_scores(annotator.prepare([parsed])), np.arange(len(parsed))
    arcs[words, words + 1] = arcs[words, parsed.heads] = -np.inf
    return [int(row.argmax()) if np.isfinite(row.max()) else None for row in arcs]
