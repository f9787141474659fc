"""Sentences as the rows of a shard, whose columns join the words' values with tabs; and those rows as arrays."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import xxhash

from parser_core.base.arrays import Array
from parser_core.features.batch import joined
from parser_core.kernels.index import Index, index_state
from parser_core.sentence import Sentence
from parser_core.text.passage import Passage
from parser_core.treebank.tagset import TagSet
from treetally_stats.corpus.joined_values import count_values, hash_values, join_values, split_values

PARSE_COLUMNS = ("upos", "xpos", "heads")
COUNTED_COLUMNS = ["forms", *PARSE_COLUMNS, "line"]
LABEL_COLUMNS = ("lemmas", "feats", "deprels")  # kept for sentences that come with a tree; older shards lack them


def to_table(sentences: Sequence[Sentence]) -> pa.Table:
    columns = {
        "forms": ["\t".join(sentence.plain_forms) for sentence in sentences],
        "upos": ["\t".join(sentence.upos) for sentence in sentences],
        "xpos": ["\t".join(sentence.xpos) for sentence in sentences],
        "heads": ["\t".join(map(str, sentence.heads)) for sentence in sentences],
    }
    for name in LABEL_COLUMNS:
        columns[name] = ["\t".join(getattr(sentence, name)) if sentence.heads else "" for sentence in sentences]
    lines = np.array([sentence.line for sentence in sentences], np.int64)
    return pa.table({**{name: pa.array(values, pa.string()) for name, values in columns.items()}, "line": lines})


def unannotated(forms: pa.Array | pa.ChunkedArray, lines: pa.Array | pa.ChunkedArray) -> pa.Table:
    """The rows of sentences that have nothing but their forms."""
    blanks = dict.fromkeys((*PARSE_COLUMNS, *LABEL_COLUMNS), pa.repeat("", len(forms)))
    return pa.table({"forms": forms, **blanks, "line": lines})


def with_labels(rows: pa.Table) -> pa.Table:
    for name in LABEL_COLUMNS:
        if name not in rows.column_names:
            rows = rows.append_column(name, pa.repeat("", len(rows)))
    return rows


def draw(forms: str, line: int) -> float:
    """A fixed number in [0, 1), from forms joined by spaces. A sample keeps the draws below its fraction."""
    return xxhash.xxh32_intdigest(forms.encode(), line) / 2**32


def sampled(rows: pa.Table, fraction: float, *, by_line: bool = True) -> pa.Table:
    """A fraction of the rows, which any larger one includes. Unless `by_line`, equal sentences stay or go together."""
    if fraction >= 1:
        return rows
    spaced = pc.replace_substring(rows["forms"], "\t", " ").to_pylist()
    lines = rows["line"].to_pylist() if by_line else [0] * len(rows)
    return rows.filter(pa.array(np.array(list(map(draw, spaced, lines))) < fraction))


def lengths_of(rows: pa.Table) -> Array:
    return np.concatenate([np.empty(0, np.int32), *map(count_values, rows["forms"].chunks)])


def in_slices(rows: pa.Table, words: int) -> Iterator[pa.Table]:
    """Yields the rows in slices of about so many words each."""
    ends = np.cumsum(lengths_of(rows))
    _, starts = np.unique((ends - 1) // words, return_index=True)
    for start, stop in zip(starts, [*starts[1:], len(rows)]):
        yield rows.slice(start, stop - start)


def passage_of(rows: pa.Table) -> Passage:
    return Passage("\n".join([*rows["forms"].to_pylist(), ""]).replace("\t", "\n"), lengths_of(rows))


def lines_of(text: str) -> pa.Array:
    """The lines of a text in which each ends with a line break."""
    return split_values(pa.array([text], pa.string()), "\n")[:-1]


def _by_word(column: pa.ChunkedArray) -> pa.Array:
    return split_values(column.combine_chunks(), "\t")


def heads_of(rows: pa.Table) -> Array:
    return _by_word(rows["heads"]).cast(pa.int32()).to_numpy()


def _filled(rows: pa.Table, name: str) -> pa.ChunkedArray:
    lacking = pc.equal(rows[name], "")
    if not pc.any(lacking).as_py():
        return rows[name]
    blanks = pc.utf8_slice_codeunits(pc.binary_repeat("\t_", pa.array(lengths_of(rows), pa.int64())), 1)
    return pc.if_else(lacking, blanks, rows[name])


def tags_of(rows: pa.Table, name: str) -> pa.Array:
    """One column's values for all words in turn. A sentence that lacks the column has underscores."""
    return _by_word(_filled(rows, name))


def _tag_keys(upos: pa.Array, xpos: pa.Array) -> Array:
    return joined(hash_values(upos), hash_values(xpos))


@lru_cache(maxsize=4)
def _tag_index(tagset: TagSet) -> Index:
    keys = _tag_keys(pa.array(tagset.upos, pa.string()), pa.array(tagset.xpos, pa.string()))
    return Index(index_state(keys, [1 + tagset.number(tag) for tag in tagset.tags]))


def tag_numbers(rows: pa.Table, tagset: TagSet) -> Array:
    """The tagset's number for each word. Only trees that came with the corpus may have tags that it lacks."""
    found = _tag_index(tagset).get(_tag_keys(*(_filled(rows, name).combine_chunks() for name in ("upos", "xpos"))))
    if found.all():
        return found - 1
    tags = pc.binary_join_element_wise(tags_of(rows, "upos"), tags_of(rows, "xpos"), "\t").dictionary_encode()
    numbers = [tagset.number(tuple(tag.split("\t"))) for tag in tags.dictionary.to_pylist()]
    return np.array(numbers, np.int32)[tags.indices.to_numpy()]


def by_sentence(values: Array, lengths: Array) -> pa.Array:
    """A column of rows, from a string or a head for each word."""
    texts = values if values.dtype == object else _numerals(int(values.max(initial=0)).bit_length())[values]
    return join_values(texts.tolist(), lengths)


@cache
def _numerals(bits: int) -> Array:
    return np.array([str(number) for number in range(1 << bits)], object)
