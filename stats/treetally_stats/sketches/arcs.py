"""The collocations in parsed sentences: a head's lemma and tag, a relation, and a dependent's lemma and tag."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from parser_core.base.arrays import Array
from treetally_stats.corpus import rows
from treetally_stats.sketches.occurrences import TAKE_MARKERS


@dataclass(frozen=True)
class Arcs:
    """The first three are by word, and the others by arc. Words are numbered through all the sentences."""

    lemmas: pa.Array
    tags: pa.Array
    relations: pa.Array
    heads: Array
    dependents: Array
    sentences: Array
    places: Array  # of the dependents in their sentences, from 0


def _or_else(values: pa.Array, otherwise: pa.Array | str) -> pa.Array:
    return pc.if_else(pc.equal(values, "_"), otherwise, values)


def _where(mask: pa.Array) -> Array:
    return mask.to_numpy(zero_copy_only=False)


def _markers(lemmas: pa.Array, kinds: pa.Array, heads: Array) -> dict[int, str]:
    """Maps each word to its `case` dependents with their `fixed` ones, as in `out_of`."""
    is_case = _where(pc.equal(kinds, "case")) & (heads >= 0)
    words = np.flatnonzero(is_case | (_where(pc.equal(kinds, "fixed")) & (heads >= 0) & is_case[heads]))
    marked = np.where(is_case[words], heads[words], heads[heads[words]])
    markers: dict[int, str] = {}
    for word, lemma in zip(marked.tolist(), lemmas.take(words).to_pylist()):
        markers[word] = f"{markers[word]}_{lemma.lower()}" if word in markers else lemma.lower()
    return markers


def _relations(labels: pa.Array, kinds: pa.Array, markers: dict[int, str], feats: pa.Array) -> pa.Array:
    """Each word's relation. As in enhanced UD, a nominal's ends in its preposition, or else in its case."""
    nominals = np.flatnonzero(_where(pc.is_in(kinds, pa.array(TAKE_MARKERS))))
    cases = pc.extract_regex(feats.take(nominals), r"(?:^|\|)Case=(?P<case>[^|]+)").flatten()[0]
    relations = labels.to_pylist()
    for word, case in zip(nominals.tolist(), cases.to_pylist()):
        if marker := markers.get(word) or (case and relations[word] != "nmod:poss" and case.lower()):
            relations[word] += f":{marker}"
    return pa.array(relations, pa.string())


def arcs_of(table: pa.Table) -> Arcs:
    """The arcs in the rows of a labelled shard, less those of roots and of punctuation."""
    forms, lemmas, upos, xpos, feats, labels = (
        rows.tags_of(table, name) for name in ("forms", "lemmas", "upos", "xpos", "feats", "deprels")
    )
    lemmas, labels, lengths = _or_else(lemmas, forms), _or_else(labels, "dep"), rows.lengths_of(table)
    sentences = np.repeat(np.arange(len(table)), lengths)
    starts, own_heads = (np.cumsum(lengths) - lengths)[sentences], rows.heads_of(table)
    heads = np.where(own_heads > 0, starts + own_heads - 1, -1)
    kinds = pc.list_element(pc.split_pattern(labels, ":"), 0)
    relations = _relations(labels, kinds, _markers(lemmas, kinds, heads), feats)
    dependents = np.flatnonzero((heads >= 0) & _where(pc.not_equal(kinds, "punct")))
    places = dependents - starts[dependents]
    return Arcs(lemmas, _or_else(upos, xpos), relations, heads[dependents], dependents, sentences[dependents], places)
