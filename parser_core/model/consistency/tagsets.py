"""Treebanks of one language often have different sets of XPOS. A model that learned from both would mix them."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import attrgetter

from parser_core.base.progress import log
from parser_core.sentence import Sentence

_SENTENCES_PER_STRETCH = 20
_FEWEST_KNOWN_WORDS = 8  # for their tags to tell whether a stretch has the same set
_FEWEST_NEW_WORDS = 150  # for the same without such words, as in another language
_LEAST_AGREEMENT = 0.3


def _tagged_words(trees: Sequence[Sentence]) -> list[tuple[tuple[str, str], str]]:
    """Each word's form and UPOS with its XPOS. Punctuation is left out, since many tag sets have it alike."""
    return [
        ((form, upos), xpos)
        for tree in trees
        for form, upos, xpos in zip(tree.forms, tree.filled(tree.upos), tree.xpos)
        if xpos != "_" and form[0].isalpha()
    ]


class _TagUse:
    """How some stretches of the treebank use XPOS."""

    def __init__(self) -> None:
        self.tags = Counter[str]()
        self._by_word: defaultdict[tuple[str, str], Counter[str]] = defaultdict(Counter)

    def add(self, stretch: Sequence[Sentence]) -> None:
        for word, xpos in _tagged_words(stretch):
            self.tags[xpos] += 1
            self._by_word[word][xpos] += 1

    def fits(self, stretch: Sequence[Sentence]) -> bool:
        """Whether the stretch gives known words their usual tags, or else at least has known tags."""
        words = _tagged_words(stretch)
        known = [(own, xpos) for word, xpos in words if (own := self._by_word.get(word))]
        if len(known) >= _FEWEST_KNOWN_WORDS:
            return sum(own[xpos] / own.total() for own, xpos in known) >= _LEAST_AGREEMENT * len(known)
        is_enough = min(len(words), self.tags.total()) >= _FEWEST_NEW_WORDS
        return not is_enough or any(xpos in self.tags for _, xpos in words)


def _stretches(treebank: Sequence[Sentence]) -> Iterator[list[Sentence]]:
    """Yields the sentences with XPOS in stretches. Files are not taken whole, as one may be joined from several."""
    for _, own in groupby((tree for tree in treebank if tree.xpos), attrgetter("source")):
        trees = list(own)
        for start in range(0, len(trees), _SENTENCES_PER_STRETCH):
            yield trees[start : start + _SENTENCES_PER_STRETCH]


def with_one_tagset(treebank: Sequence[Sentence]) -> list[Sentence]:
    """Sentences with another set than the commonest lose their XPOS."""
    uses: list[_TagUse] = []
    for stretch in _stretches(treebank):
        use = next((use for use in uses if use.fits(stretch)), None)
        if use is None:
            uses.append(use := _TagUse())
        use.add(stretch)
    if len(uses) < 2:
        return list(treebank)
    totals = [max(use.tags.total(), 1) for use in uses]
    main = totals.index(max(totals))
    is_own = {
        xpos: max(range(len(uses)), key=lambda number: uses[number].tags[xpos] / totals[number]) == main
        for xpos in set().union(*(use.tags for use in uses))
    }
    kept, first_foreign, foreign, is_foreign = [], None, 0, False
    for tree in treebank:
        votes = [is_own[xpos] for _, xpos in _tagged_words([tree])]
        is_foreign = 2 * sum(votes) < len(votes) if votes else is_foreign  # one without words goes with the last
        kept.append(tree.copy() if is_foreign else tree)
        if is_foreign and tree.xpos:
            kept[-1].xpos, first_foreign, foreign = [], first_foreign or tree, foreign + 1
    if first_foreign is not None:
        log.warning(
            "Warning: the treebank has several sets of XPOS, and the model gets only the commonest, with %s; "
            "%d sentences have another, the first: %s",
            ", ".join(xpos for xpos, _ in uses[main].tags.most_common(3)),
            foreign,
            first_foreign.fault("its XPOS are not learned"),
        )
    return kept
