"""The keys of the sketches table, and the numbers that point at its examples.

A key starts with a hash of the word alone, so that all of a word's rows lie together in a sorted table.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import xxhash

from parser_core.base.arrays import Array
from parser_core.features.batch import hash_strings
from treetally_stats.corpus.shards import Shard

ROLES = ("head", "dependent")  # what the word is to its collocate
EXAMPLES = ("example1", "example2", "example3")
TOTALS = "_totals"  # a folder in the table's
WORD_BITS = 16
_OTHER_BITS = 63 - WORD_BITS
_SHARD_BITS, _ROW_BITS, _PLACE_BITS = 30, 20, 11
_GOOD_LENGTHS = (8, 25)  # an example is best between these, and next best within twice that span


def hashes_of(strings: pa.Array | pa.ChunkedArray) -> Array:
    encoded = strings if pa.types.is_dictionary(strings.type) else strings.dictionary_encode()
    whole = encoded.combine_chunks() if isinstance(encoded, pa.ChunkedArray) else encoded
    return hash_strings(whole.dictionary.to_pylist())[np.from_dlpack(whole.indices).astype(np.intp)]


def keys_of(words: Array, *others: Array) -> Array:
    """The keys of rows, from the hashes of their words and of whatever else tells them apart."""
    mixed = words.copy()
    for values in others:
        mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0x9E3779B97F4A7C15) + values.astype(np.uint64)
    mixed = (mixed ^ mixed >> np.uint64(31)) * np.uint64(0xC2B2AE3D27D4EB4F)
    prefixes = words >> np.uint64(64 - WORD_BITS) << np.uint64(_OTHER_BITS)
    return (prefixes | mixed >> np.uint64(64 - _OTHER_BITS)).astype(np.int64)


def key_span(word: str) -> tuple[int, int]:
    lowest = int(hash_strings([word])[0]) >> (64 - WORD_BITS) << _OTHER_BITS
    return lowest, lowest + (1 << _OTHER_BITS) - 1


def shard_code(shard: Shard) -> int:
    return xxhash.xxh3_64_intdigest(shard.text_path.encode()) >> (64 - _SHARD_BITS)


def sentence_pointers(shard: Shard, first_row: int, lengths: Array) -> Array:
    """Add the dependent's place to one. The better an example, the lower its pointer."""
    shortest, longest = _GOOD_LENGTHS
    flaws = ((lengths < shortest) | (lengths > longest)).astype(np.int64) + (
        (lengths < shortest // 2) | (lengths > 2 * longest)
    )
    return (
        (flaws << _SHARD_BITS | shard_code(shard)) << _ROW_BITS | first_row + np.arange(len(lengths))
    ) << _PLACE_BITS


class Place(NamedTuple):
    shard_code: int
    row: int
    dependent: int  # from 0

    @classmethod
    def of(cls, pointer: int) -> "Place":
        rest, dependent = divmod(pointer, 1 << _PLACE_BITS)
        rest, row = divmod(rest, 1 << _ROW_BITS)
        return cls(rest % (1 << _SHARD_BITS), row, dependent)
