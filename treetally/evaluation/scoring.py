"""Judging a system's words against the gold words."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from parser_core.arrays import Array
from parser_core.sentence import Sentence
from treetally.evaluation import alignment

SCORE_NAMES = {"upos": "UPOS", "xpos": "XPOS", "uas": "UAS", "las": "LAS", "complete": "Complete match"}
_PUNCTUATION_TAGS = {"PUNCT", "PU", "``", "''", ":", ",", "."}


@dataclass(frozen=True)
class Scores:
    """`words` and `sentences` count the gold file. The rest are percentages: F1, where tokenisation differs."""

    words: int
    sentences: int
    upos: float
    xpos: float
    uas: float
    las: float
    complete: float
    token_f1: float
    word_f1: float
    sentence_f1: float


class Words:
    """The columns of a whole file, with heads numbered through the file and -1 for the root."""

    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self.sentences = sentences
        lengths = [len(sentence) for sentence in sentences]
        self.starts = np.cumsum([0, *lengths])
        self.sentence_of = np.repeat(np.arange(len(sentences)), lengths)
        local = np.array([head for sentence in sentences for head in sentence.heads])
        self.heads = np.where(local > 0, self.starts[self.sentence_of] + local - 1, -1)
        self.forms, self.upos, self.xpos, labels = (
            np.array([value for sentence in sentences for value in sentence.filled(getattr(sentence, name))], object)
            for name in ("forms", "upos", "xpos", "deprels")
        )
        self.labels = np.array([label.split(":")[0] for label in labels], object)
        self.located = alignment.locate(sentences)

    def punctuation(self) -> Array:
        """By the tag in UD and the Penn treebanks, and by the form in a treebank with other tags."""
        tagged = np.isin(self.upos, list(_PUNCTUATION_TAGS))
        if tagged.any():
            return tagged
        return np.array([all(unicodedata.category(c).startswith("P") for c in form) for form in self.forms])


def _span_f1(gold: Sequence[alignment.Span], system: Sequence[alignment.Span]) -> float:
    return 200 * len(set(gold) & set(system)) / (len(gold) + len(system))


class Judgement:
    """For each gold word, what the system got right."""

    def __init__(self, gold: Words, system: Words, punctuation: bool) -> None:
        alignment.check_same_text(gold.located, system.located, system.sentences)
        self.gold, self.system = gold, system
        pairs = alignment.align(gold.located, system.located)
        self.partner = np.full(len(gold.heads), -1)
        self.partner[list(pairs)] = list(pairs.values())
        self.found = self.partner >= 0
        wanted = np.where(gold.heads < 0, -1, np.where(self.found[gold.heads], self.partner[gold.heads], -2))
        self.head = self.found & (system.heads[self.partner] == wanted)
        self.label = self.head & (system.labels[self.partner] == gold.labels)
        self.scored = np.full(len(gold.heads), True) if punctuation else ~gold.punctuation()
        self.system_scored = np.full(len(system.heads), True) if punctuation else ~system.punctuation()
        self.system_scored[self.partner[self.found]] = self.scored[self.found]

    def errors_by_sentence(self) -> Array:
        return np.bincount(self.gold.sentence_of, self.scored & ~self.head)

    def _f1(self, right: Array) -> float:
        return 200 * int((right & self.scored).sum()) / max(int(self.scored.sum() + self.system_scored.sum()), 1)

    def scores(self) -> Scores:
        gold, system = self.gold, self.system
        return Scores(
            words=int(self.scored.sum()),
            sentences=len(gold.sentences),
            upos=self._f1(self.found & (system.upos[self.partner] == gold.upos)),
            xpos=self._f1(self.found & (system.xpos[self.partner] == gold.xpos)),
            uas=self._f1(self.head),
            las=self._f1(self.label),
            complete=100 * float(np.mean(self.errors_by_sentence() == 0)),
            token_f1=_span_f1(gold.located.tokens, system.located.tokens),
            word_f1=self._f1(self.found),
            sentence_f1=_span_f1(gold.located.sentences, system.located.sentences),
        )
