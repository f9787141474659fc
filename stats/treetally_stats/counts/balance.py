"""Balances: sums over counts that are the same however the counts are divided, merged or stored.

So what the tasks emitted can be checked against what the files hold.
"""

from dataclasses import dataclass

from parser_core.base.arrays import Array
from treetally_stats.counts import runs
from treetally_stats.counts.merging import sum_ranges

_MODULUS = 1 << 42  # Spark can add up two million fingerprints without overflow


@dataclass(frozen=True)
class Balance:
    occurrences: int = 0
    fingerprint: int | None = 0  # of the keys with their counts and masses; earlier releases recorded none

    @classmethod
    def of(cls, run: runs.Run) -> "Balance":
        return cls(*range_sums(run, 0)[0].tolist())

    def __add__(self, other: "Balance") -> "Balance":
        if self.fingerprint is None or other.fingerprint is None:
            return Balance(self.occurrences + other.occurrences, None)
        return Balance(self.occurrences + other.occurrences, (self.fingerprint + other.fingerprint) % _MODULUS)

    def agrees_with(self, other: "Balance") -> bool:
        if self.fingerprint is None or other.fingerprint is None:
            return self.occurrences == other.occurrences
        return self.occurrences == other.occurrences and (self.fingerprint - other.fingerprint) % _MODULUS == 0


def range_sums(run: runs.Run, bits: int) -> Array:
    """A row for each key range, with its occurrences and its fingerprint."""
    keys, counts, masses = runs.numbers_of(run)
    sums = sum_ranges(keys, counts, masses, runs.range_bounds(keys, bits))
    sums[:, 1] %= _MODULUS
    return sums
