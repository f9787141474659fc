"""Sentences with their predicted columns as CoNLL-U, without making new sentences of them first."""

from collections.abc import Mapping, Sequence

import numpy as np

from parser_core.base.arrays import Array
from parser_core.formats.sentences.conllu_lines import word_lines
from parser_core.sentence import Sentence, column_of
from parser_core.text.passage import Passage

_STRING_COLUMNS = ("forms", "lemmas", "upos", "xpos", "feats", "deprels", "deps", "misc")


def _other_lines(sentences: Sequence[Sentence], places: int) -> Array:
    """Comments, range lines and empty nodes, by the word that they precede."""
    lines, start = np.full(places, "", object), 0
    for sentence in sentences:
        if sentence.comments:
            lines[start] = "\n".join([*sentence.comments, ""])
        for node in sentence.empty_nodes:
            lines[start + node.after] += f"{node.line}\n"
        for token in sentence.multiwords:
            lines[start + token.first - 1] += f"{token.first}-{token.last}\t{token.form}\t{token.rest}\n"
        start += len(sentence.forms) + 1
    return lines


def _own_column(sentences: Sequence[Sentence], name: str, words: int) -> Array | None:
    if not any(getattr(sentence, name) for sentence in sentences):
        return None
    return np.fromiter(column_of(sentences, name), object, words)


def format_batch(passage: Passage, sentences: Sequence[Sentence], predicted: Mapping[str, Array]) -> bytes:
    """Writes non-empty sentences as CoNLL-U. `predicted` has the heads and any other columns, with a value for each
    word. The rest comes from the `sentences` that the passage was taken from, if there are any.
    """
    words = len(predicted["heads"])
    known = {**predicted, "forms": np.fromiter(passage.forms, object, words)}
    columns = [known[name] if name in known else _own_column(sentences, name, words) for name in _STRING_COLUMNS]
    others = _other_lines(sentences, words + len(passage.lengths))
    return word_lines(columns, predicted["heads"], passage.lengths, others)
