"""A treebank's (UPOS, XPOS) tags, grouped into few enough classes to tag fast and to serve as the parser's `p`.

Tags of one UPOS are merged while that loses the least information about their place in trees. In Czech this
keeps case and drops gender, without a rule for any language.
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, Field, hash_strings
from parser_core.learning.classifier import MAX_CHOICES
from parser_core.sentence import Sentence, column_of

MAX_CLASSES = 56
_MARKER_LABELS = ("case", "cc", "mark", "punct")
Tag = tuple[str, str]


class TagSetState(TypedDict):
    classes: list[list[Tag]]
    commonest_first: list[int]  # the tags' numbers, which run through the classes
    markers: NotRequired[list[str]]  # the UPOS of the words that fill the MARKER field
    read_as: NotRequired[list[str]]  # the XPOS that features read for each tag, where adapting has added some


def tags_of(sentence: Sentence) -> list[Tag]:
    return list(zip(sentence.filled(sentence.upos), sentence.filled(sentence.xpos)))


def pieces_of(xpos: str) -> list[str]:
    """An XPOS tag's runs of letters and digits, and its other marks."""
    return re.findall(r"[^\W_]+|\S", xpos)


class TagSet:
    def __init__(self, state: TagSetState) -> None:
        self.state = state
        self.classes: list[list[Tag]] = [[(upos, xpos) for upos, xpos in tags] for tags in state["classes"]]
        self.tags = [tag for tags in self.classes for tag in tags]
        self.class_of = np.repeat(np.arange(len(self.classes)), [len(tags) for tags in self.classes])
        self.class_names = ["/".join(tags[0]) for tags in self.classes]
        self.class_hashes = hash_strings(self.class_names)
        self.upos, self.xpos = (np.array(column, object) for column in zip(*self.tags))
        self.has_upos, self.has_xpos = (any(column != "_") for column in (self.upos, self.xpos))
        lengths = [len(xpos) for _, xpos in self.tags]
        self.is_positional = lengths.count(max(lengths)) > 0.9 * len(lengths) and max(lengths) > 3  # as in Czech
        self.xpos_hashes = hash_strings(state.get("read_as") or self.xpos.tolist())
        coarse = hash_strings(self.upos.tolist())
        self.upos_hashes = coarse if self.has_upos else self.class_hashes[self.class_of]
        self._is_marker = np.isin(self.upos, state.get("markers", []))
        self._numbers: dict[object, int] = {}
        for number in state["commonest_first"]:
            upos, xpos = self.tags[number]
            for key in ((upos, xpos), ("upos", upos, None), ("xpos", xpos, None)):
                self._numbers.setdefault(key, number)

    @classmethod
    def induce(cls, treebank: Sequence[Sentence], most_classes: int = MAX_CLASSES) -> "TagSet":
        counts = Counter(tag for sentence in treebank for tag in tags_of(sentence))
        tags = [tag for tag, _ in counts.most_common(MAX_CHOICES)]
        groups = _merge(tags, _contexts(treebank, tags), most_classes)
        flat = [number for group in groups for number in group]
        return cls(
            {
                "classes": [[tags[number] for number in group] for group in groups],
                "commonest_first": np.argsort(flat).tolist(),
                "markers": _marker_tags(treebank),
            }
        )

    def number(self, tag: Tag) -> int:
        """An unknown tag falls back to the commonest one with its XPOS, or else its UPOS."""
        found = self._numbers.get(tag)
        if found is None and tag[1] != "_":
            found = self._numbers.get(("xpos", tag[1], None))
        if found is None:
            found = self._numbers.get(("upos", tag[0], None), self.state["commonest_first"][0])
        return found

    def numbers(self, sentences: Sequence[Sentence]) -> Array:
        return np.array([self.number(tag) for sentence in sentences for tag in tags_of(sentence)], np.int32)

    def columns_of(self, numbers: Array) -> dict[str, Array]:
        """UPOS and XPOS, as far as the treebank has them."""
        columns = {"upos": (self.has_upos, self.upos), "xpos": (self.has_xpos, self.xpos)}
        return {name: values[numbers] for name, (is_there, values) in columns.items() if is_there}

    def write_classes(self, batch: Batch, rows: Array, classes: Array) -> None:
        batch.fields[rows, Field.TAG] = self.class_hashes[classes]
        batch.fields[rows, Field.TAG_ID] = classes + 1

    def write_tags(self, batch: Batch, numbers: Array) -> None:
        batch.fields[batch.words, Field.UPOS] = self.upos_hashes[numbers]
        batch.fields[batch.words, Field.XPOS] = self.xpos_hashes[numbers]
        batch.fields[batch.words, Field.TAG_NUMBER] = numbers
        markers = np.zeros(len(batch.fields), np.int64)
        markers[batch.words], markers[batch.roots] = batch.words * self._is_marker[numbers], batch.roots
        nearest = np.maximum.accumulate(markers)[batch.words - 1]
        batch.fields[batch.words, Field.MARKER] = batch.fields[nearest, Field.WORD]

    def write_known(self, batch: Batch, numbers: Array) -> None:
        """Fills every tag field from tags that are given rather than predicted."""
        self.write_classes(batch, batch.words, self.class_of[numbers])
        self.write_tags(batch, numbers)
        batch.fields[batch.words, Field.RIVAL] = batch.fields[batch.words, Field.TAG]


def _marker_tags(treebank: Sequence[Sentence]) -> list[str]:
    """The UPOS tags that mostly have the label of a marker, and the commonest one of roots."""
    tags = column_of(treebank, "upos")
    labels = (label.split(":")[0] for label in column_of(treebank, "deprels"))
    totals, marking = Counter(tags), Counter(tag for tag, label in zip(tags, labels) if label in _MARKER_LABELS)
    roots = Counter(sentence.filled(sentence.upos)[sentence.heads.index(0)] for sentence in treebank)
    return sorted({roots.most_common(1)[0][0], *(tag for tag in marking if 2 * marking[tag] > totals[tag])})


def _contexts(treebank: Sequence[Sentence], tags: list[Tag]) -> Array:
    """How often each tag has each label and head, and each kind of child."""
    seen: Counter[tuple[Tag, object]] = Counter()
    for sentence in treebank:
        own = tags_of(sentence)
        for word, (head, label) in enumerate(zip(sentence.heads, sentence.filled(sentence.deprels))):
            seen[own[word], (label, head > word, own[head - 1][0] if head else None)] += 1
            if head:
                seen[own[head - 1], (label, head > word)] += 1
    rows = {tag: row for row, tag in enumerate(tags)}
    columns: dict[object, int] = {}
    cells = [
        (rows[tag], columns.setdefault(context, len(columns)), count)
        for (tag, context), count in seen.items()
        if tag in rows
    ]
    matrix = np.zeros((len(tags), len(columns)))
    row, column, count = np.array(cells).T
    matrix[row, column] = count
    return matrix


def _entropy(counts: Array) -> Array:
    totals = counts.sum(-1)
    return totals * np.log(totals) - (counts * np.log(np.maximum(counts, 1))).sum(-1)


def _merge(tags: list[Tag], contexts: Array, most_classes: int) -> list[list[int]]:
    groups = {number: [number] for number in range(len(tags))}
    family = np.unique([upos for upos, _ in tags], return_inverse=True)[1]
    if family.max() >= most_classes:
        family[:] = 0
    loss = np.full((len(tags), len(tags)), np.inf)
    entropy = _entropy(contexts)

    def measure(one: int) -> None:
        others = np.flatnonzero(family == family[one])
        merged = _entropy(contexts[others] + contexts[one])
        loss[one, others] = loss[others, one] = np.round(merged - entropy[others] - entropy[one], 6)
        loss[one, one] = np.inf

    for number in groups if len(groups) > most_classes else ():
        measure(number)
    while len(groups) > most_classes:
        kept, gone = sorted(divmod(int(loss.argmin()), len(tags)))
        groups[kept] = sorted(groups[kept] + groups.pop(gone))
        contexts[kept] += contexts[gone]
        entropy[kept], family[gone] = _entropy(contexts[kept]), -1
        loss[gone] = loss[:, gone] = np.inf
        measure(kept)
    return list(groups.values())
