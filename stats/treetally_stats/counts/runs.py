"""Runs: Arrow tables of distinct, sorted, non-negative `key`s with their `count`.

A run may also have a fixed-point `mass`, which adds up like the count, or columns that describe the key.
Of a column whose name starts with `example`, merging keeps the least value.
"""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
import pyarrow as pa

from parser_core.base.arrays import Array
from parser_core.kernels.table import CHANNEL_BITS, ENTRY_SHIFT
from treetally_stats.counts.merging import count_repeats, merge_columns, occurrences_of, sum_notes
from treetally_stats.counts.sorting import sorted_keys

Run: TypeAlias = pa.Table
NO_EXAMPLE = np.iinfo(np.int64).max
_KEY_BITS = 63
_ROWS_PER_MERGE = 4_000_000
_SUMMED = ("count", "mass")
NUMBERS = ("key", *_SUMMED)


def stored_keys(keys: Array, channels: Array | int) -> Array:
    """Template keys as they are stored: a channel, which is a template's number and a lane, takes the low bits."""
    return (keys >> np.uint64(ENTRY_SHIFT) << np.uint64(CHANNEL_BITS)).astype(np.int64) | channels


def table_keys(stored: Array) -> Array:
    return (stored >> CHANNEL_BITS).astype(np.uint64) << np.uint64(ENTRY_SHIFT)


def channels_of(stored: Array) -> Array:
    return stored & ((1 << CHANNEL_BITS) - 1)


def range_of(key: int, bits: int) -> int:
    return key >> (_KEY_BITS - bits)


def column(run: Run, name: str) -> Array:
    return run[name].to_numpy()


def tally(pieces: list[Array]) -> Run:
    """Counts the keys of all the pieces. It empties the list, so that their memory is free for the run."""
    keys = sorted_keys(pieces).view(np.int64)
    counts = count_repeats(keys)
    return pa.table({"key": keys[: len(counts)], "count": counts})


def tally_with_notes(pieces: list[Array], channels: Array, masses: Array) -> Run:
    """As `tally`, for template keys whose ignored bits hold a note, which indexes `channels` and `masses`.

    The channels must rise with the notes.
    """
    return pa.table(dict(zip(("key", "count", "mass"), sum_notes(sorted_keys(pieces), channels, masses))))


def tally_with_examples(keys: Array) -> tuple[Run, Array]:
    """Counts the keys into a run, and also returns the place of one occurrence of each distinct key."""
    run = tally([keys])
    return run, occurrences_of(column(run, "key"), keys)


def negated(run: Run) -> Run:
    return pa.table({name: -column(run, name) if name in _SUMMED else run[name] for name in run.column_names})


def range_bounds(keys: Array, bits: int) -> Array:
    """Where each of the 2**bits equal key ranges starts, and where the last one ends."""
    return np.append(np.searchsorted(keys, np.arange(1 << bits, dtype=np.int64) << (_KEY_BITS - bits)), len(keys))


def part(run: Run, number: int, bits: int) -> Run:
    start, stop = range_bounds(column(run, "key"), bits)[number : number + 2]
    return run.slice(start, stop - start)


def numbers_of(run: Run) -> tuple[Array, Array, Array | None]:
    """A run's keys, counts and masses, as the compiled loops take them."""
    keys, counts = _numbers([run], "key") + _numbers([run], "count")
    return keys, counts, _numbers([run], "mass")[0] if "mass" in run.column_names else None


def merge(runs: Iterable[Run]) -> Run:
    """The sum of at least one run, without keys whose counts cancel. Holds a bounded number of rows at once."""
    held: list[Run] = []
    fresh = 0
    for run in runs:
        if fresh > max(_ROWS_PER_MERGE, len(held[0]) if held else 0):
            held, fresh = [_merge_all(held)], 0
        held.append(run)
        fresh += len(run)
    return _merge_all(held)


def _numbers(runs: Sequence[Run], name: str) -> list[Array]:
    return [np.ascontiguousarray(column(run, name), np.int64) for run in runs]


def _merge_all(runs: Sequence[Run]) -> Run:
    names = runs[0].column_names
    least = [name for name in names if name.startswith("example")]
    described = [name for name in names if name not in (*NUMBERS, *least)]
    masses = _numbers(runs, "mass") if "mass" in names else None
    keys, counts, extras = merge_columns(_numbers(runs, "key"), _numbers(runs, "count"), masses)
    merged = {"key": keys, "count": counts}
    if masses is not None:
        merged["mass"] = extras
    for name in described:
        merged[name] = pa.concat_arrays(
            [chunk for run in runs for chunk in run[name].chunks] or [pa.array([], runs[0][name].type)]
        ).take(extras)
    if least:
        places = np.searchsorted(keys, np.concatenate([column(run, "key") for run in runs]))
        for name in least:
            merged[name] = np.full(len(keys), NO_EXAMPLE)
            np.minimum.at(merged[name], places, np.concatenate([column(run, name) for run in runs]))
    return pa.table(merged)
