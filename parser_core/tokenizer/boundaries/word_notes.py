"""What the treebank and the corpus say about the word that an atom spells, as fields for the tokenizer's templates."""

from collections import Counter
from collections.abc import Sequence
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import Batch, Field, hash_strings, joined
from parser_core.features.lexicon import Lexicon
from parser_core.features.vocabulary import WordCounts, casing_of, frequency_of, stops_of, vocabulary_table
from parser_core.kernels.index import Index, counts_state, index_state
from parser_core.kernels.table import Table
from parser_core.sentence import Sentence, column_of
from parser_core.text.spelling import Spelling
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.boundaries.boundary_pass import PREDICATE
from parser_core.tokenizer.boundaries.likely_analyses import LikelyAnalyses, LikelyAnalysesState, learn_likely_analyses

_LONGEST_ABBREVIATION = 5
_FREQUENT = 3  # higher levels of frequency count as this one


class WordNotesState(TypedDict):
    vocabulary: Array  # a table of the treebank's words
    tags: IndexState  # from a word to a number for its commonest UPOS
    predicate: int  # the number of the commonest UPOS of roots
    beginnings: IndexState  # of longer words, as abbreviations often are
    analyses: NotRequired[LikelyAnalysesState]  # since format 5


def tag_numbers(treebank: Sequence[Sentence]) -> dict[str, int]:
    return {upos: number for number, upos in enumerate(sorted(set(column_of(treebank, "upos"))), 1)}


def commonest_tags(words: Sequence[str], tags: Sequence[int]) -> IndexState:
    pairs = [pair for pair, _ in Counter(zip(words, tags)).most_common()]
    return index_state(hash_strings([word for word, _ in pairs]), [tag for _, tag in pairs])


def learn_word_notes(treebank: Sequence[Sentence], numbers: dict[str, int], spelling: Spelling) -> WordNotesState:
    forms = column_of(treebank, "forms")
    counts, starts = Counter(forms), Counter(sentence.forms[0] for sentence in treebank)
    seen = WordCounts(
        list(counts),
        np.array(list(counts.values())),
        np.array([starts[form] for form in counts]),
        np.zeros(len(counts)),
    )
    folded = {form: spelling.word(form) for form in counts}
    roots = Counter(one.filled(one.upos)[one.heads.index(0)] for one in treebank if one.heads)
    beginnings = {
        word[:length]
        for word in folded.values()
        if word.isalpha()
        for length in range(1, min(len(word) - 2, _LONGEST_ABBREVIATION) + 1)
    }
    return {
        "vocabulary": vocabulary_table(seen, spelling).array,
        "tags": commonest_tags(
            [folded[form] for form in forms], [numbers[upos] for upos in column_of(treebank, "upos")]
        ),
        "predicate": numbers[roots.most_common(1)[0][0]] if roots else -1,
        "beginnings": counts_state(hash_strings(list(beginnings))),
        "analyses": learn_likely_analyses(treebank, spelling),
    }


class WordNotes:
    def __init__(self, state: WordNotesState, lexicon: Lexicon) -> None:
        self._treebank, self._corpus = Table(state["vocabulary"]), lexicon.vocabulary
        self._tags = Index(state["tags"])
        self._beginnings = Index(state["beginnings"])
        self._predicate = state["predicate"]
        self._analyses = LikelyAnalyses(state["analyses"]) if "analyses" in state else None

    def write_tags(self, batch: Batch, rows: Array) -> Array:
        tags = self._tags.get(batch.fields[rows, Field.WORD])
        batch.fields[rows, Field.READINGS] = joined(tags, 0)
        return tags

    def write(self, atoms: Atoms, sizes: Array, chosen: Array | slice = slice(None)) -> None:
        """Fills the fields of all atoms, or of those that a mask chooses. `sizes` has the length of each."""
        fields, rows = atoms.batch.fields, atoms.batch.words[chosen]
        words, lengths = fields[rows, Field.WORD], np.minimum(sizes[chosen], _LONGEST_ABBREVIATION + 1)
        atoms.cues[rows[self.write_tags(atoms.batch, rows) == self._predicate]] |= PREDICATE
        if self._analyses is not None:
            self._analyses.write(atoms.batch, rows)
        habits = self._treebank.get(words)
        fields[rows, Field.CASING] = joined(casing_of(habits), 0)
        unknown = joined(lengths, self._beginnings.get(words))
        fields[rows, Field.STOPS] = np.where(habits > 0, joined(stops_of(habits), -1), unknown)
        if self._corpus is not None:
            habits = self._corpus.get(words)
            fields[rows, Field.CORPUS_CASING] = joined(casing_of(habits), 0)
            fields[rows, Field.CORPUS_STOPS] = joined(stops_of(habits), np.minimum(frequency_of(habits), _FREQUENT))
