"""What a text shows about single words without any labels: how common, how capitalised, how often before a stop.

These are the cues of Kiss and Strunk 2006 for abbreviations and sentence starters. Here they are features.
"""

from dataclasses import dataclass

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import hash_strings
from parser_core.kernels.table import Table
from parser_core.text.spelling import Spelling

MAX_WORDS = 1_000_000
# The payload's layout, which habits.pxd repeats for compiled code.
_FREQUENCY_MASK = 15
_CASING_SHIFT, _CASING_MASK = 4, 63
_STOPS_SHIFT = 10
_SHARE_BITS = 3
_SHARE_CUTS = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class WordCounts:
    """A form may be listed several times."""

    forms: list[str]
    counts: Array
    starts: Array  # occurrences at the start of a sentence
    stops: Array  # those before a full stop that is a token of its own


def _share_level(part: Array, whole: Array) -> Array:
    """0 without evidence. Little evidence is drawn towards the middle."""
    return np.where(whole > 0, 1 + np.searchsorted(_SHARE_CUTS, (part + 0.2) / (whole + 0.4)), 0)


def vocabulary_table(words: WordCounts, spelling: Spelling) -> Table:
    """A table from each word to what its counts show. `Prof.` counts as `Prof` before a stop."""
    forms = spelling.form("\n".join([*words.forms, ""])).split("\n")[:-1]
    dotted = np.array([form.endswith(".") and form[-2:-1].isalpha() for form in forms], bool)
    capital = np.array([form[:1].isupper() for form in forms], bool)
    stems = "\n".join([*(form[:-1] if has_stop else form for form, has_stop in zip(forms, dotted)), ""])
    keys, owners = np.unique(hash_strings(spelling.lower(stems).split("\n")[:-1]), return_inverse=True)

    def total(counts: Array) -> Array:
        return np.bincount(owners, counts, len(keys))

    counts, inner = total(words.counts), words.counts - words.starts
    inner_capitals = _share_level(total(inner * capital), total(inner))
    starters = _share_level(total(words.starts * capital), total(words.counts * capital))
    stops = _share_level(total(np.where(dotted, words.counts, words.stops)), counts)
    frequency = np.minimum(np.log2(counts).astype(int) + 1, _FREQUENCY_MASK)
    payloads = frequency | (inner_capitals | starters << _SHARE_BITS) << _CASING_SHIFT | stops << _STOPS_SHIFT
    kept = np.argsort(-counts, kind="stable")[:MAX_WORDS]
    return Table.of(keys[kept], payloads[kept])


def frequency_of(payloads: Array) -> Array:
    return payloads & _FREQUENCY_MASK


def casing_of(payloads: Array) -> Array:
    return payloads >> _CASING_SHIFT & _CASING_MASK


def stops_of(payloads: Array) -> Array:
    return payloads >> _STOPS_SHIFT


def is_usually_small(payloads: Array) -> Array:
    """Inside sentences, the word has been seen, and mostly without a capital."""
    level = casing_of(payloads) & (1 << _SHARE_BITS) - 1
    return (level > 0) & (level <= 1 + _SHARE_CUTS.index(0.25))
