"""Lemmas from the user's dictionary, as far as the treebank shows that it spells them the same way."""

from collections.abc import Iterator, Sequence

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, Field, joined
from parser_core.features.dictionary import UserDictionary

_LEAST_RIGHT = 0.6  # of a way's lemmas for a tag; the guesser is hardly worse than that
# What is assumed of each way before any word is seen, as two imagined words: the first two match the word's UPOS.
_ASSUMED_RIGHT = (2, 2, 1, 1)


def _ways(dictionary: UserDictionary, forms: Sequence[str], batch: Batch, rows: Array) -> Iterator[tuple[Array, Array]]:
    """Yields each way to look a word up, the most exact first: the lemmas, and each word's key for trusting them."""
    upos, feats, small = (
        batch.fields[rows, Field.UPOS],
        batch.fields[rows, Field.FEATS],
        [form.lower() for form in forms],
    )
    for number, (spellings, tags) in enumerate([(forms, upos), (small, upos), (forms, None), (small, None)]):
        yield np.array(dictionary.lemmas_of(spellings, tags, feats), object), joined(upos, number)


def learn_trust(
    dictionary: UserDictionary, forms: Sequence[str], lemmas: Sequence[str], batch: Batch, rows: Array
) -> Array:
    """The keys of the ways and tags for which the dictionary mostly has the treebank's lemma. Each form counts once."""
    is_open, gold, trusted = np.zeros(len(forms), bool), np.array(lemmas, object), []
    is_open[list({form: place for place, form in enumerate(forms)}.values())] = True
    for (listed, keys), assumed in zip(_ways(dictionary, forms, batch, rows), _ASSUMED_RIGHT):
        for key in np.unique(keys):
            found = is_open & (keys == key) & (listed != "")
            if (listed[found] == gold[found]).sum() + assumed >= _LEAST_RIGHT * (found.sum() + 2):
                trusted.append(key)
                is_open &= ~found
    return np.array(trusted, np.uint64)


def trusted_lemmas(
    dictionary: UserDictionary, trusted: Array, forms: Sequence[str], batch: Batch, rows: Array
) -> list[str]:
    """Each word's lemma by the first trusted way that has one, or else ""."""
    lemmas = np.full(len(forms), "", object)
    for listed, keys in _ways(dictionary, forms, batch, rows) if forms else ():
        lemmas = np.where((lemmas == "") & np.isin(keys, trusted), listed, lemmas)
    return lemmas.tolist()
