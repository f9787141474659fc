"""The edit scripts that a treebank's lemmas show, and the lemmas that it knows."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import NamedTuple, NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import hash_strings, joined
from parser_core.kernels.index import counts_state
from parser_core.learning.listing import listed_by_key
from parser_core.stages.lemmas.guesser import CUE_LETTERS, NO_ENDING

_MIN_STEM = 3  # letters, for a script to change a word's start
_MIN_START_WORDS = 5
_MAX_STARTS = 40
_MAX_ENDINGS = 24  # for one tag and cue


class Entry(NamedTuple):
    """A word and its lemma in lower case, with the hash of its UPOS."""

    word: str
    lemma: str
    upos: int


class Scripts(TypedDict):
    starts: list[tuple[str, str]]  # a word's start and what the lemma has in its place; the first is empty
    endings: list[str]  # from place 1, which has the empty one
    cues: IndexState  # from a UPOS and the first letters that are cut off to a place in `offered`
    offered: Array  # lists of endings
    counts: IndexState  # how many entries have a lemma: in all, with a UPOS, and with a word
    cuts: NotRequired[IndexState]  # how many have a script that cuts off some letters and adds an ending


def _shared_stem(word: str, lemma: str) -> tuple[int, int, int]:
    """The stem that a word and its lemma share: where it starts in each, and its length."""
    size = next((i for i, (one, other) in enumerate(zip(word, lemma)) if one != other), min(len(word), len(lemma)))
    if size >= _MIN_STEM:
        return 0, 0, size
    match = SequenceMatcher(None, word, lemma, autojunk=False).find_longest_match()
    return match if match.size >= _MIN_STEM else (0, 0, size)


def learn_scripts(entries: Sequence[Entry]) -> Scripts:
    starts: Counter[tuple[str, str]] = Counter()
    endings: defaultdict[tuple[int, str], Counter[str]] = defaultdict(Counter)
    rests, added = [], []
    for word, lemma, upos in entries:
        first, lemma_first, size = _shared_stem(word, lemma)
        starts[word[:first], lemma[:lemma_first]] += 1
        rests.append(word[first + size :])
        added.append(lemma[lemma_first + size :])
        if size and (rests[-1] or added[-1]):
            endings[upos, rests[-1][:CUE_LETTERS]][added[-1]] += 1
    del starts["", ""]
    usual = [[ending for ending, _ in counts.most_common(_MAX_ENDINGS)] for counts in endings.values()]
    numbers = {ending: number for number, ending in enumerate(sorted({""}.union(*usual)), NO_ENDING)}
    keys = joined(np.array([upos for upos, _ in endings], np.uint64), hash_strings([cue for _, cue in endings]))
    cues, offered = listed_by_key({key: [numbers[one] for one in own] for key, own in zip(keys.tolist(), usual)})
    lemmas, words = hash_strings([entry.lemma for entry in entries]), hash_strings([entry.word for entry in entries])
    tags = np.array([entry.upos for entry in entries], np.uint64)
    return {
        "starts": [("", ""), *(start for start, count in starts.most_common(_MAX_STARTS) if count >= _MIN_START_WORDS)],
        "endings": ["", *numbers],
        "cues": cues,
        "offered": offered,
        "counts": counts_state(np.concatenate([lemmas, joined(lemmas, tags), joined(lemmas, words)])),
        "cuts": counts_state(joined(hash_strings(rests), hash_strings(added))),
    }
