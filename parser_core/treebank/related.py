"""Rewrites a related treebank in the conventions of a small one: its tags, features and labels."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from parser_core.sentence import Sentence
from parser_core.treebank.attributes import values_of
from parser_core.treebank.validity.rules import base_of
from parser_core.words import Word

Analysis = tuple[str, str]  # XPOS and FEATS


class Conventions:
    """What a treebank uses: its labels, and the analyses that go with each UPOS."""

    def __init__(self, treebank: Sequence[Sentence]) -> None:
        self._analyses: defaultdict[str, Counter[Analysis]] = defaultdict(Counter)
        self._by_form: defaultdict[tuple[str, str], Counter[Analysis]] = defaultdict(Counter)
        self._labels = Counter[str]()
        for word in (word for sentence in treebank for word in sentence):
            self._analyses[word.upos][word.xpos, word.feats] += 1
            self._by_form[word.form.lower(), word.upos][word.xpos, word.feats] += 1
            self._labels[word.deprel] += 1
        self._fitting = cache(self._best_fitting)

    def _label(self, label: str) -> str:
        """The label itself, or else the commonest one with the same universal part, or else `_`."""
        kin = (own for own, _ in self._labels.most_common() if base_of(own) == base_of(label))
        return label if label in self._labels else next(kin, "_")

    def shared_part(self, tree: Sentence) -> Sentence:
        """The tree with only those of its UPOS and labels that this treebank has too."""
        upos = [tag if tag in self._analyses else "_" for tag in tree.upos]
        labels = list(map(self._label, tree.deprels))
        return Sentence(tree.forms, upos=upos, heads=tree.heads, deprels=labels, source=tree.source, line=tree.line)

    def _best_fitting(self, upos: str, feats: str) -> list[Analysis]:
        """A UPOS's analyses that contradict foreign features least, and then share most; commonest first."""
        given = values_of(feats)

        def fit(analysis: Analysis) -> tuple[int, int]:
            agreements = [given[name] == value for name, value in values_of(analysis[1]).items() if name in given]
            return -agreements.count(False), agreements.count(True)

        fits = {analysis: fit(analysis) for analysis, _ in self._analyses[upos].most_common()}
        best = max(fits.values(), default=None)
        return [analysis for analysis, own in fits.items() if own == best]

    def _analysis(self, foreign: Word, predicted: Word) -> Analysis:
        fitting = self._fitting(predicted.upos, foreign.feats)
        seen = self._by_form.get((foreign.form.lower(), predicted.upos), Counter())
        preferred = [*(analysis for analysis, _ in seen.most_common()), (predicted.xpos, predicted.feats), *fitting]
        return next((analysis for analysis in preferred if analysis in fitting), preferred[0])

    def converted(self, tree: Sentence, parsed: Sentence) -> Sentence:
        """A foreign tree in these conventions. `parsed` is its shared part, completed by a model of this treebank."""
        xpos, feats = zip(*map(self._analysis, tree, parsed))
        return replace(parsed, lemmas=[], xpos=list(xpos), feats=list(feats))
