"""Parsed sentences as CoNLL-U's ten columns, each with a value for every word."""

from collections.abc import Mapping, Sequence

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.batching import starts_of
from parser_core.sentence import Sentence, column_of

_BEFORE_HEAD = {"form": "forms", "lemma": "lemmas", "upos": "upos", "xpos": "xpos", "feats": "feats"}
_AFTER_HEAD = {"deprel": "deprels", "deps": "deps", "misc": "misc"}


def word_columns(sentences: Sequence[Sentence], predicted: Mapping[str, Array], integers: type) -> dict[str, Array]:
    """The ten columns by their names in lower case. Those that are not `predicted` are the sentences' own."""
    lengths = np.array(list(map(len, sentences)), np.int64)
    words = int(lengths.sum())

    def strings(names: dict[str, str]) -> dict[str, Array]:
        return {
            name: predicted[own] if own in predicted else np.fromiter(column_of(sentences, own), object, words)
            for name, own in names.items()
        }

    return {
        "id": (np.arange(words) - np.repeat(starts_of(lengths), lengths) + 1).astype(integers),
        **strings(_BEFORE_HEAD),
        "head": predicted["heads"].astype(integers),
        **strings(_AFTER_HEAD),
    }
