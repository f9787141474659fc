"""The work of single tasks in checking a store's files. A fault of the storage is raised, and not taken for damage."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from parser_core.base.errors import MissingFile, StorageError, TreetallyError
from treetally_stats.corpus import rows
from treetally_stats.corpus.shards import Shard
from treetally_stats.counts import runs
from treetally_stats.counts.balance import range_sums
from treetally_stats.statistics import recorded
from treetally_stats.storage.manifest import TableEntry
from treetally_stats.storage.store import Store, numbered


class Fault(NamedTuple):
    file: str  # its name in the store
    cause: str


class RangeReport(NamedTuple):
    counts_fault: Fault | None
    table_faults: list[Fault]
    occurrences: int = 0
    fingerprint: int = 0
    distinct: int = 0


def fault_of(file: str, check: Callable[[], str | None]) -> Fault | None:
    """A file's fault, if any. `check` reads the file, and returns what else is wrong with it."""
    try:
        cause = check()
    except MissingFile:
        cause = "is missing"
    except StorageError:
        raise
    except TreetallyError:
        cause = "is damaged"
    return Fault(file, cause) if cause else None


def unreadable(file: str, read: Callable[[], object]) -> Fault | None:
    def check() -> None:
        read()

    return fault_of(file, check)


def shard_fault(store: Store, shard: Shard, file: str) -> Fault | None:
    """The fault, if any, of a shard's text or of a file of its parses."""

    def check() -> str | None:
        tokens = int(rows.lengths_of(store.read_table(file)).sum())
        return None if tokens == shard.tokens else f"has {tokens:,} tokens instead of {shard.tokens:,}"

    return fault_of(file, check)


def _disorder(run: runs.Run, number: int, bits: int) -> str | None:
    keys = runs.column(run, "key")
    if (np.diff(keys) <= 0).any() or len(runs.part(run, number, bits)) != len(run):
        return "has keys out of order, or of another range"
    return "has a count below 1" if runs.column(run, "count").min(initial=1) < 1 else None


def _table_difference(store: Store, file: str, kept: runs.Run | None) -> str | None:
    table = store.read_table(file)
    if kept is None:
        return None
    shared = [name for name in runs.NUMBERS if name in kept.column_names]
    is_same = all(np.array_equal(runs.column(table, name), runs.column(kept, name)) for name in shared)
    return None if is_same else "differs from the counts that it was ranked from"


def range_report(store: Store, name: str, table: TableEntry, number: int) -> RangeReport:
    """Checks one key range, in the counts and in the table."""
    counts_file, table_file = numbered(table["counts"]["folder"], number), numbered(table["folder"], number)
    run: runs.Run | None = None

    def read_counts() -> str | None:
        nonlocal run
        run = store.read_table(counts_file)
        return _disorder(run, number, table["counts"]["bits"])

    counts_fault = fault_of(counts_file, read_counts)
    kept = None if run is None else run.filter(pa.array(runs.column(run, "count") >= table["min_count"]))
    faults = [fault_of(table_file, partial(_table_difference, store, table_file, kept))]
    for file in recorded(name, table).side_files(table["folder"], number):
        faults.append(unreadable(file, partial(store.read_table, file)))
    figures = () if run is None else (*range_sums(run, 0)[0].tolist(), len(run))
    return RangeReport(counts_fault, list(filter(None, faults)), *figures)
