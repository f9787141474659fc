"""Blocks: the key ranges of a task's runs, as they travel through the shuffle.

A stream that Spark cuts off looks as if it had ended. So each block says which it is, and its reader calls the roll.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from parser_core.base.errors import IncompleteInput
from treetally_stats.counts import runs
from treetally_stats.counts.packing import pack, unpack

SCHEMA = "task int, place int, is_last boolean, has_mass boolean, numbers binary, described binary"
_ROWS_PER_BATCH = 200_000  # few enough for the JVM to reuse its buffers
_IPC_OPTIONS = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)


class Label(NamedTuple):
    """Which run a block is of."""

    task: int
    place: int  # among the task's runs of that statistic
    is_last: bool


def _serialized(table: pa.Table) -> bytes:
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema, options=_IPC_OPTIONS) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def _stretches(bounds: np.ndarray) -> Iterator[np.ndarray]:
    """The bounds of a few ranges at a time."""
    _, firsts = np.unique(bounds[:-1] // _ROWS_PER_BATCH, return_index=True)
    for first, last in zip(firsts, [*firsts[1:], len(bounds) - 1]):
        yield bounds[first : last + 1]


def to_blocks(run: runs.Run, bits: int, label: Label) -> Iterator[pa.RecordBatch]:
    """A row for each of the 2**bits key ranges, in order."""
    keys, counts, masses = runs.numbers_of(run)
    described = run.select([name for name in run.column_names if name not in runs.NUMBERS])
    for bounds in _stretches(runs.range_bounds(keys, bits)):
        size, (packed, offsets) = len(bounds) - 1, pack(keys, counts, masses, bounds)
        buffers = [None, pa.py_buffer(offsets.astype(np.int32)), pa.py_buffer(packed)]
        others = [b""] * size
        if described.num_columns:
            others = [_serialized(described[start:stop]) for start, stop in zip(bounds, bounds[1:])]
        yield pa.record_batch(
            {
                "task": np.full(size, label.task, np.int32),
                "place": np.full(size, label.place, np.int32),
                "is_last": np.full(size, label.is_last),
                "has_mass": np.full(size, masses is not None),
                "numbers": pa.Array.from_buffers(pa.binary(), size, buffers),
                "described": pa.array(others, pa.binary()),
            }
        )


def _run_of(has_mass: bool, numbers: bytes, described: bytes) -> runs.Run:
    columns = dict(zip(runs.NUMBERS, unpack(numbers, has_mass)))
    if described:
        table = pa.ipc.open_stream(described, options=pa.ipc.IpcReadOptions(use_threads=False)).read_all()
        columns.update(zip(table.column_names, table.columns))
    return pa.table(columns)


def _call_roll(arrived: Counter[Label], tasks: Collection[int]) -> None:
    last_places = {label.task: label.place for label in arrived if label.is_last}
    expected = Counter(
        Label(task, place, place == last_places.get(task, 0))
        for task in tasks
        for place in range(last_places.get(task, 0) + 1)
    )
    if arrived != expected:
        lacking, surplus = (expected - arrived).total(), (arrived - expected).total()
        raise IncompleteInput(f"a range of counts lacked {lacking} of its blocks, and had {surplus} too many")


def from_blocks(batches: Iterable[pa.RecordBatch], tasks: Collection[int]) -> Iterator[runs.Run]:
    """The runs of one range. It ends with a fault unless each block of those tasks came exactly once."""
    arrived = Counter[Label]()
    for batch in batches:
        arrived.update(map(Label, *(batch[name].to_pylist() for name in Label._fields)))
        yield from map(_run_of, *(batch[name].to_pylist() for name in ("has_mass", "numbers", "described")))
    _call_roll(arrived, tasks)
