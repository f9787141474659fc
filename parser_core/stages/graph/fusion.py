"""What transformed features need beyond MIRA: their tables, and fusion with the ordinary model (equation 15)."""

from collections.abc import Sequence

import numpy as np

from parser_core.base.progress import log
from parser_core.features.neighbours import nearest_words
from parser_core.features.resources import Embeddings
from parser_core.kernels.table import Table
from parser_core.learning.learner import round_weights
from parser_core.sources.spec import SourceSpec, Tables
from parser_core.sources.transformed import Transformed, make_sieve
from parser_core.stages.graph.parser import GraphParser, GraphState
from parser_core.text.spelling import LITERAL, Spelling
from parser_core.treebank.trees import Trees

MIN_INDEXED_COUNT = 2
_SHARES = (0.5, 0.65, 0.35, 0.8, 0.2, 0.9, 0.95, 1.0)


def transformation_tables(
    specs: Sequence[SourceSpec], embeddings: Embeddings, train: Trees, spelling: Spelling = LITERAL
) -> Tables:
    own = [spec for spec in specs if spec["type"] == "transformed"]
    neighbours = nearest_words(embeddings, train.batch, spelling, own[0]["breadth"] - 1, MIN_INDEXED_COUNT)
    unindexed: Tables = {
        "neighbours": neighbours,
        "indexed": Table.empty(0),
        "sieve": make_sieve(np.empty(0, np.uint64)),
    }
    found = [Transformed(spec, unindexed).gold_keys(train.batch, train.projective_heads) for spec in own]
    keys, counts = np.unique(np.concatenate(found), return_counts=True)
    keys = keys[counts >= MIN_INDEXED_COUNT]
    return {"neighbours": neighbours, "indexed": Table.of(keys, np.ones(len(keys))), "sieve": make_sieve(keys)}


def _mixed(ordinary: GraphState, transformed: GraphState, share: float) -> GraphState:
    if share == 1:
        return {**transformed, "fusion": share}
    weights = round_weights(ordinary["weights"], 1 - share), round_weights(transformed["weights"], share)
    sources = ordinary["sources"] + transformed["sources"]
    return {**transformed, "sources": sources, "weights": np.concatenate(weights), "fusion": share}


def fuse(
    ordinary: GraphState, transformed: GraphState, share: float | None, tables: Tables, dev: Trees | None
) -> GraphState:
    """Mixes the ordinary and the transformed parser. Dev chooses the latter's share (eta), unless it is given."""
    if share is not None or dev is None:
        return _mixed(ordinary, transformed, _SHARES[0] if share is None else share)
    scores = {}
    for candidate in _SHARES:
        parser = GraphParser(_mixed(ordinary, transformed, candidate), tables)
        scores[candidate] = dev.attachment(parser.parse(dev.batch))
    best = max(scores, key=lambda candidate: scores[candidate])
    log.info("Fusion: eta %.2f, dev UAS %.2f", best, scores[best])
    return {**_mixed(ordinary, transformed, best), "dev_uas": scores[best]}
