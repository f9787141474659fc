"""What a partly annotated input says of its words, and how predictions are made to agree with it."""

from collections.abc import Sequence

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.batching import starts_of
from parser_core.decoders import DECODERS
from parser_core.sentence import Sentence, column_of
from parser_core.treebank.tagset import TagSet
from parser_core.words import OpenHeads

OPEN = -1  # in place of a head that is not given
_STRING_COLUMNS = ("upos", "xpos", "feats", "lemmas", "deprels")
_KEEPING_A_HEAD = 10_000  # what a repair gains for a predicted arc; any other loses its length
_OUT_OF_THE_QUESTION = 1e4  # in log-odds


def given_heads(sentence: Sentence) -> list[int]:
    """Each word's given head, or OPEN. A word with the label `root` has the root. Raises an error for a cycle."""
    given: Sequence[int | None] = sentence.heads.given if isinstance(sentence.heads, OpenHeads) else sentence.heads
    given = given or [None] * len(sentence)
    labels = sentence.filled(sentence.deprels)
    heads = [(0 if label == "root" else OPEN) if head is None else head for head, label in zip(given, labels)]
    closed = sentence.copy()
    closed.heads = [max(head, 0) for head in heads]
    if heads:
        closed.check_tree()
    return heads


def _repaired(heads: Array, given: Array, single_root: bool) -> list[int]:
    """The tree that has all given heads and most of the predicted ones. Its arcs may cross."""
    places = np.arange(len(heads) + 1)
    scores = -np.abs(places[:, None] - places).astype(np.int32)  # [head, dependent]
    scores[heads, places[1:]] = _KEEPING_A_HEAD
    allowed = np.ones(scores.shape, bool)
    fixed = np.flatnonzero(given != OPEN)
    allowed[:, fixed + 1] = places[:, None] == given[fixed]
    single_root = single_root and given.tolist().count(0) <= 1
    best = DECODERS["edmonds"]().best_tree(allowed, scores, single_root=single_root)
    assert best is not None
    return best[1]


def agreeing_heads(lengths: Array, heads: Array, given: Array, single_root: bool) -> Array:
    """Mends the trees that lack a given head, as a projective decoder's must where given arcs cross."""
    heads, starts = heads.copy(), starts_of(lengths)
    wrong = np.flatnonzero((given != OPEN) & (given != heads))
    for sentence in np.unique(np.searchsorted(starts, wrong, "right") - 1):
        words = slice(starts[sentence], starts[sentence] + lengths[sentence])
        heads[words] = _repaired(heads[words], given[words], single_root)
    return heads


class GivenAnnotation:
    """The columns of a batch of sentences, word by word. `_` is a value that is still to be predicted."""

    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self.heads = np.array([head for sentence in sentences for head in given_heads(sentence)], np.int32)
        self._columns = {name: np.array(column_of(sentences, name), object) for name in _STRING_COLUMNS}

    def allowed_tags(self, tagset: TagSet) -> Array:
        """Which tags each word may have: [words, tags]. A value that no such tag has rules out nothing."""
        pairs = list(zip(self._columns["upos"], self._columns["xpos"]))
        numbers = {pair: number for number, pair in enumerate(dict.fromkeys(pairs))}
        allowed = np.ones((len(numbers), len(tagset.tags)), bool)
        for own, (upos, xpos) in zip(allowed, numbers):
            for value, values in ((upos, tagset.upos), (xpos, tagset.xpos)):
                if value != "_" and (own & (values == value)).any():
                    own &= values == value
        return allowed[[numbers[pair] for pair in pairs]]

    def label_penalties(self, labels: Sequence[str]) -> Array:
        """What to add to the costs [words, labels], so that a given label is chosen wherever it is on offer."""
        given = self._columns["deprels"][:, None]
        is_other = given != np.array(labels, object)
        return (_OUT_OF_THE_QUESTION * (is_other & ~is_other.all(1, keepdims=True))).astype(np.float32)

    def kept_in(self, name: str, predicted: Array | None) -> Array:
        """A column with the given values, and elsewhere the predicted ones."""
        given = self._columns[name]
        return given if predicted is None else np.where(given == "_", predicted, given)

    def overwrite(self, columns: dict[str, Array]) -> None:
        columns.update({name: self.kept_in(name, columns[name]) for name in _STRING_COLUMNS if name in columns})
