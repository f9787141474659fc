"""A classifier that predicts one column of a treebank from its other columns and its trees."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import partial

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, Field, hash_strings, joined
from parser_core.features.notation import expand
from parser_core.learning import linear
from parser_core.learning.classifier import CLASSIFIER_UNIT, MAX_CHOICES
from parser_core.learning.linear import ClassifierState
from parser_core.learning.schedule import Schedule
from parser_core.sentence import Sentence, column_of
from parser_core.stages.tagging.tag_pass import Questions, TagPass
from parser_core.treebank.tagset import pieces_of

_CONFIG = linear.ClassifierConfig(epochs=5, rate=0.15, dropout=0.2)
FIELDS = {"upos": Field.UPOS, "xpos": Field.XPOS, "feats": Field.FEATS, "deprels": Field.LABEL}
# h is the head and f the first child. `draft` is the value that was chosen for a word before.
_TEMPLATES = expand("""
    t[wux]; t.feats; t.label; t.shape; t.suffix[1234]; t.prefix2; tw, t.label; tx, t.label; tx, t.suffix2
    t.feats, t.suffix2; t[-+]1[wx]; t-1u, t+1u; t-1.draft; h[wx]; h.feats; h.label; hu, t.place; hu, t.place, t.label
    hu, t.place, tx; hu, t.place, t.feats; hu, tw; hw, t.place; fw; fw, hu; fu, t.place, hu; f.label; f.feats
""")


def _landmarks(batch: Batch, heads: Array) -> Array:
    """The positions of each row's head and first child. A word without children stands in for its own."""
    roots = np.repeat(batch.roots, batch.lengths)
    positions = batch.words - roots
    first_children = np.full(len(batch.fields), len(batch.fields))
    np.minimum.at(first_children, roots + heads, positions)
    children = np.where(first_children[batch.words] < len(batch.fields), first_children[batch.words], positions)
    return np.column_stack([batch.spread(heads), batch.spread(children)])


class ColumnClassifier:
    """It learns from the sentences that are not `blank`, and reads the `known` columns.

    It chooses among the values that the word's UPOS has, if that is known and `by_upos` is set.
    """

    def __init__(
        self, treebank: Sequence[Sentence], column: str, blank: Array, known: Sequence[str], *, by_upos: bool = True
    ) -> None:
        batch, values = Batch([tree.forms for tree in treebank]), column_of(treebank, column)
        heads = np.array([head for tree in treebank for head in tree.heads])
        for name in known:
            batch.fields[batch.words, FIELDS[name]] = hash_strings(column_of(treebank, name))
        sides = np.sign(heads - (batch.words - np.repeat(batch.roots, batch.lengths))) + 1
        batch.fields[batch.words, Field.PLACE] = joined(sides, heads == 0)
        tags = column_of(treebank, "upos") if by_upos and "upos" in known else [""] * len(values)
        words = [
            (tag if head or column != "deprels" else "root", value) for tag, head, value in zip(tags, heads, values)
        ]
        seen = Counter(word for word, is_blank in zip(words, np.repeat(blank, batch.lengths)) if not is_blank)
        offered = defaultdict(list)
        for (tag, value), _ in seen.most_common():
            offered[tag].append(value)
        groups = {
            tag: offered.get(tag, [seen.most_common(1)[0][0][1]])[:MAX_CHOICES] for tag, _ in dict.fromkeys(words)
        }
        classes = {word: number for number, word in enumerate((tag, one) for tag, own in groups.items() for one in own)}
        numbers = {tag: number for number, tag in enumerate(groups)}
        components = linear.shared_components(dict.fromkeys([*pieces_of(value), value]) for _, value in classes)
        self._untrained = linear.untrained(
            _TEMPLATES, "thf", components, list(map(len, groups.values())), 30 * seen.total()
        )
        self._batch, self._names = batch, np.array([value for _, value in classes], object)
        self._chosen = batch.spread([classes.get(word, classes[word[0], groups[word[0]][0]]) for word in words])
        self._given, self._gaps = self._chosen.copy(), np.zeros(len(batch.fields), np.int32)
        self._asking = partial(
            Questions, groups=batch.spread([numbers[tag] for tag, _ in words]), landmarks=_landmarks(batch, heads)
        )
        self._pass = TagPass({Field.DRAFT: hash_strings(self._names.tolist())})

    def fit(self, sentences: Array) -> ClassifierState:
        batch, asked = self._batch.copy(), self._asking()
        return _CONFIG.fit(
            self._untrained,
            lambda model, order: self._pass.run(model, batch, order, self._given, asked),
            sentences,
            Schedule(seed=1, threads=1),
        )

    def apply(self, state: ClassifierState, sentences: Array) -> None:
        self._pass.run(linear.classifier(state), self._batch, sentences, self._chosen, self._asking(gaps=self._gaps))

    @property
    def values(self) -> list[str]:
        """Each word's predicted value where the classifier has been applied, and elsewhere its own."""
        return self._names[self._chosen[self._batch.words]].tolist()

    @property
    def gaps(self) -> Array:
        """By how much, in log-odds, each word's predicted value beats its own."""
        return self._gaps[self._batch.words] / CLASSIFIER_UNIT
