"""The work of single tasks in dropping repeated and held-out sentences. What is left of an input becomes new shards."""

from collections.abc import Iterable, Sequence
from typing import cast

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import xxhash

from parser_core.base.arrays import Array
from treetally_stats.corpus import rows, shards
from treetally_stats.storage.manifest import Input, Text
from treetally_stats.storage.store import SUMMARY, Store, identity, numbered


def _hashes(strings: Iterable[str], seed: int = 0) -> Array:
    return np.fromiter((xxhash.xxh3_64_intdigest(text.encode(), seed) >> 1 for text in strings), np.int64)


def held_out_hashes(sentences: Iterable[Sequence[str]]) -> list[int]:
    """The hashes of the sentences' letters alone, so that a sentence is found however it is cut into words."""
    return sorted(set(_hashes("".join(forms).replace(" ", "") for forms in sentences).tolist()))


def letter_hashes(table: pa.Table, seed: int = 0) -> Array:
    """A hash of 63 bits for each sentence, which is the same however it is cut into words."""
    letters = pc.replace_substring(pc.replace_substring(table["forms"], "\t", ""), " ", "")
    return _hashes(letters.to_pylist(), seed)


def is_held_out(table: pa.Table, hashes: Sequence[int]) -> Array:
    if not hashes:
        return np.zeros(len(table), bool)
    return np.isin(letter_hashes(table), hashes)


def sentence_hashes(table: pa.Table) -> Array:
    """Equal for the sentences that count alike: they have the same words, and the same tree or none."""
    tags = (pc.if_else(pc.equal(table["heads"], ""), "", table[name]) for name in rows.PARSE_COLUMNS)
    labels = (table[name] for name in rows.LABEL_COLUMNS if name in table.column_names)
    return _hashes(
        pc.binary_join_element_wise(pc.binary_join_element_wise(table["forms"], *tags, "\n"), *labels, "").to_pylist()
    )


def text_of(file: Input) -> Text:
    return cast(Text, {name: file[name] for name in Text.__annotations__})  # type: ignore[literal-required]


def unsifted(file: Input) -> Input:
    if "sifting" not in file:
        return file
    whole = cast(Input, {**file, **file["sifting"]["whole"]})
    del whole["sifting"]
    return whole


def without(store: Store, file: Input, shard_numbers: Array, dropped: Array) -> Text:
    """The input's shards, less the rows `dropped` of the shards `shard_numbers`."""
    text = identity(file["text"], xxhash.xxh3_128_hexdigest(shard_numbers.tobytes() + dropped.tobytes()))
    summary = f"text/{text}/{SUMMARY}"
    if not store.exists(summary):
        left: Text = {"text": text, "shards": [], "tokens": 0, "sentences": 0, "already_parsed": 0}
        for shard in shards.shards_of([file]):
            table = store.read_table(shard.text_path)
            table = table.take(np.delete(np.arange(len(table)), dropped[shard_numbers == shard.number]))
            if len(table):
                store.write_table(numbered(f"text/{text}", len(left["shards"])), table)
                left["shards"].append(int(rows.lengths_of(table).sum()))
                left["sentences"] += len(table)
                left["already_parsed"] += pc.sum(pc.not_equal(table["heads"], "")).as_py()
        store.write_json(summary, {**left, "tokens": sum(left["shards"])})
    return cast(Text, store.read_json(summary))
