"""Tunes how readily a parser makes an arc non-projective.

MIRA minimises wrong heads, so it predicts a crossing arc only when that is likelier right than wrong, and finds few.
"""

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.progress import log
from parser_core.decoders.graph import SCORE_UNIT
from parser_core.decoders.projectivity import non_projective_words
from parser_core.sources.crossing import BIAS, Crossing
from parser_core.sources.spec import Tables
from parser_core.stages.graph.parser import GraphParser, GraphState
from parser_core.treebank.trees import Trees

_BONUSES = (0.0, 0.1, 0.2, 0.3, 0.4)
_MAX_UAS_LOSS = 0.1


def _crossing_arcs(trees: Trees, heads: Array) -> set[tuple[int, int]]:
    """The row and the head of each arc that crosses another."""
    found = set()
    for root, length in zip(trees.batch.roots.tolist(), trees.batch.lengths.tolist()):
        own = heads[root + 1 : root + 1 + length].tolist()
        found |= {(root + word, own[word - 1]) for word in non_projective_words(own)}
    return found


def tune_crossing(state: GraphState, tables: Tables, dev: Trees) -> GraphState:
    """Adds to every crossing the bonus that gives the best F1 of crossing arcs on dev, at nearly the same UAS."""
    sources, gold = GraphParser(state, tables).sources, _crossing_arcs(dev, dev.heads)
    starts = np.cumsum([0, *(source.size for source in sources)])
    bias = next(start for start, source in zip(starts, sources) if isinstance(source, Crossing))
    best, best_f1 = state, -1.0
    for bonus in _BONUSES:
        weights = state["weights"].copy()
        weights[bias] += round(bonus * SCORE_UNIT / BIAS)
        heads = GraphParser(state, tables, weights).parse(dev.batch)
        found, uas = _crossing_arcs(dev, heads), dev.attachment(heads)
        f1 = 200 * len(found & gold) / max(len(found) + len(gold), 1)
        if f1 > best_f1 and uas >= state["dev_uas"] - _MAX_UAS_LOSS:
            best, best_f1 = {**state, "weights": weights, "dev_uas": uas}, f1
    log.info("Non-projective arcs: dev F1 %.1f", best_f1)
    return best
