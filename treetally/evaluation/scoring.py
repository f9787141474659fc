"""Judging a system's words against the gold words."""

import math
import unicodedata
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from parser_core.base.arrays import Array
from parser_core.sentence import Sentence, column_of
from treetally.evaluation import alignment

SCORE_NAMES = {
    "upos": "UPOS",
    "xpos": "XPOS",
    "feats": "UFeats",
    "lemmas": "Lemmas",
    "uas": "UAS",
    "las": "LAS",
    "mlas": "MLAS",
    "blex": "BLEX",
    "complete": "Complete match",
}
# The three sets of the CoNLL 2018 shared task's definitions.
_UNIVERSAL_ATTRIBUTES = set(
    """
    Abbr Animacy Aspect Case Definite Degree Evident Foreign Gender Mood NumType Number Person Polarity Polite Poss
    PronType Reflex Tense VerbForm Voice
""".split()
)
_CONTENT_LABELS = set(
    """
    acl advcl advmod amod appos ccomp compound conj csubj dep discourse dislocated expl fixed flat goeswith iobj list
    nmod nsubj nummod obj obl orphan parataxis reparandum root vocative xcomp
""".split()
)
_FUNCTION_LABELS = {"aux", "case", "cc", "clf", "cop", "det", "mark"}
_PUNCTUATION_TAGS = {"PUNCT", "PU", "``", "''", ":", ",", "."}


@dataclass(frozen=True)
class Scores:
    """A system's scores in percent: F1, where tokenisation differs. `words` and `sentences` count the gold file."""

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
    feats: float = 0.0
    lemmas: float = 0.0
    mlas: float = 0.0
    blex: float = 0.0


def _universal(bundle: str) -> str:
    return "|".join(sorted(value for value in bundle.split("|") if value.partition("=")[0] in _UNIVERSAL_ATTRIBUTES))


class Words:
    """The columns of a whole file, with heads numbered through the file and -1 for the root."""

    def __init__(self, sentences: Sequence[Sentence]) -> None:
        self.sentences = sentences
        lengths = [len(sentence) for sentence in sentences]
        self.starts = np.cumsum([0, *lengths])
        self.sentence_of = np.repeat(np.arange(len(sentences)), lengths)
        local = np.array([head for sentence in sentences for head in sentence.heads])
        self.heads = np.where(local > 0, self.starts[self.sentence_of] + local - 1, -1)
        self.forms, self.lemmas, self.upos, self.xpos, feats, labels = (
            np.array(column_of(sentences, name), object)
            for name in ("forms", "lemmas", "upos", "xpos", "feats", "deprels")
        )
        universal = {bundle: _universal(bundle) for bundle in set(feats)}
        self.feats = np.array([universal[bundle] for bundle in feats], object)
        self.labels = np.array([label.split(":")[0] for label in labels], object)
        self.content = np.array([label in _CONTENT_LABELS for label in self.labels])
        self.located = alignment.locate(sentences)

    def function_words(self) -> defaultdict[int, list[int]]:
        """The function words that depend on each word."""
        children = defaultdict(list)
        for word, (head, label) in enumerate(zip(self.heads.tolist(), self.labels)):
            if label in _FUNCTION_LABELS:
                children[head].append(word)
        return children

    def punctuation(self) -> Array:
        """Which words are punctuation: by the tag in UD and the Penn treebanks, and otherwise by the form."""
        tagged = np.isin(self.upos, list(_PUNCTUATION_TAGS))
        if tagged.any():
            return tagged
        return np.array([all(unicodedata.category(c).startswith("P") for c in form) for form in self.forms])


def _span_f1(gold: Sequence[alignment.Span], system: Sequence[alignment.Span]) -> float:
    return 200 * len(set(gold) & set(system)) / (len(gold) + len(system))


class Judgement:
    """Says for each gold word what the system got right."""

    def __init__(self, gold: Words, system: Words, punctuation: bool) -> None:
        alignment.check_same_text(gold.located, system.located, system.sentences)
        self.gold, self.system, self.with_punctuation = gold, system, punctuation
        self.unscored: tuple[str, ...] = ()  # names of scores that the system was told the answers to; they are NaN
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

    def _content_f1(self, right: Array) -> float:
        gold, system = self.scored & self.gold.content, self.system_scored & self.system.content
        return 200 * int((right & gold).sum()) / max(int(gold.sum() + system.sum()), 1)

    def _function_words_right(self, right: Array) -> Array:
        """Whether a word has the same function words in both files, all of them right."""
        gold, system = self.gold.function_words(), self.system.function_words()
        partners = self.partner.tolist()
        return np.array(
            [
                [partners[child] for child in gold[word]] == system[partner]
                and all(right[child] for child in gold[word])
                for word, partner in enumerate(partners)
            ]
        )

    def scores(self) -> Scores:
        gold, system = self.gold, self.system
        upos = self.found & (system.upos[self.partner] == gold.upos)
        feats = self.found & (system.feats[self.partner] == gold.feats)
        lemmas = self.found & ((system.lemmas[self.partner] == gold.lemmas) | (gold.lemmas == "_"))
        analysed = self.label & upos & feats
        scores = Scores(
            words=int(self.scored.sum()),
            sentences=len(gold.sentences),
            upos=self._f1(upos),
            xpos=self._f1(self.found & (system.xpos[self.partner] == gold.xpos)),
            uas=self._f1(self.head),
            las=self._f1(self.label),
            complete=100 * float(np.mean(self.errors_by_sentence() == 0)),
            token_f1=_span_f1(gold.located.tokens, system.located.tokens),
            word_f1=self._f1(self.found),
            sentence_f1=_span_f1(gold.located.sentences, system.located.sentences),
            feats=self._f1(feats),
            lemmas=self._f1(lemmas),
            mlas=self._content_f1(analysed & self._function_words_right(analysed)),
            blex=self._content_f1(self.label & lemmas),
        )
        return replace(scores, **dict.fromkeys(self.unscored, math.nan))  # type: ignore[arg-type]
