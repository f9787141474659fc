"""What a model knows about single words: their spellings, which are frequent, and what the corpus showed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, Field, hash_strings, joined
from parser_core.features.cluster_guess import ending_table, guess_clusters
from parser_core.features.dictionary import DictionaryRows, DictionaryState, UserDictionary, dictionary_state
from parser_core.features.vocabulary import WordCounts, casing_of, vocabulary_table
from parser_core.kernels.table import Table
from parser_core.text.passage import Passage
from parser_core.text.points import written_points
from parser_core.text.spelling import Spelling, SpellingState

FREQUENT_WORDS = 1000
_QUOTE, _CLOSING_QUOTE = hash_strings(['"', "closing quote"])
_PREFIXES = {Field.C4: 4, Field.C6: 6, Field.C10: 10, Field.CLUSTER: None}


class LexiconState(TypedDict):
    spelling: SpellingState
    frequent: Array  # a table from words to their ranks
    written_points: NotRequired[str | None]  # see points.py
    paths: NotRequired[list[str]]  # the clusters' bit strings
    clusters: NotRequired[Array]  # a table from forms to places in `paths`, from 1
    endings: NotRequired[Array]  # the same from endings, for the words that `clusters` lacks
    vocabulary: NotRequired[Array]  # a table of the corpus's words
    dictionary: NotRequired[DictionaryState]  # the user's


def _cluster_tables(clusters: Mapping[str, str], paths: list[str], spelling: Spelling) -> tuple[Table, Table]:
    numbers = {path: number for number, path in enumerate(paths, 1)}
    by_form = {spelling.form(word): numbers[path] for word, path in reversed(list(clusters.items()))}
    words, own = Batch([list(by_form)], spelling), np.array(list(by_form.values()))
    return Table.of(hash_strings(list(by_form)), own), ending_table(words.fields[words.words], own)


def _mark_closing_quotes(batch: Batch) -> None:
    """Straightened quotes look alike, so every second one of a sentence gets another shape."""
    rows = batch.words[batch.fields[batch.words, Field.WORD] == _QUOTE]
    sentences = np.searchsorted(batch.roots, rows)
    closing = rows[(np.arange(len(rows)) - np.searchsorted(sentences, sentences)) % 2 == 1]
    batch.fields[closing, Field.SHAPE] = _CLOSING_QUOTE


class Lexicon:
    def __init__(self, state: LexiconState) -> None:
        self.state, self.spelling = state, Spelling(state["spelling"])
        self.vocabulary = Table(state["vocabulary"]) if "vocabulary" in state else None
        self.dictionary = UserDictionary(state["dictionary"]) if "dictionary" in state else None
        self.frequent = Table(state["frequent"])
        self._clusters = Table(state["clusters"]) if "clusters" in state else None
        self._endings = Table(state["endings"]) if "endings" in state else None
        paths = ["unknown", *state.get("paths", [])]
        self._hashes = {field: hash_strings([path[:length] for path in paths]) for field, length in _PREFIXES.items()}

    @classmethod
    def build(
        cls,
        sentences: Sequence[list[str]],
        clusters: Mapping[str, str] | None,
        vocabulary: WordCounts | None,
        dictionary: DictionaryRows | None = None,
    ) -> "Lexicon":
        """Learns a lexicon from a treebank's forms. `clusters` maps words to bit strings, commonest word first."""
        spelling = Spelling.learn([form for forms in sentences for form in forms])
        batch = Batch(sentences, spelling)
        counts = Counter(batch.fields[batch.words, Field.WORD].tolist())
        frequent = np.array([word for word, _ in counts.most_common(FREQUENT_WORDS)], np.uint64)
        ranks = Table.of(frequent, np.arange(1, len(frequent) + 1))
        state: LexiconState = {"spelling": spelling.state, "frequent": ranks.array}
        state["written_points"] = written_points(batch.passage.forms)
        if clusters is not None:
            state["paths"] = sorted(set(clusters.values()))
            by_form, by_ending = _cluster_tables(clusters, state["paths"], spelling)
            state["clusters"], state["endings"] = by_form.array, by_ending.array
        if vocabulary is not None:
            state["vocabulary"] = vocabulary_table(vocabulary, spelling).array
        if dictionary is not None:
            state["dictionary"] = dictionary_state(dictionary, spelling)
        return cls(state)

    def with_vocabulary(self, table: Array) -> "Lexicon":
        """This lexicon with another table of a corpus's words."""
        return Lexicon({**self.state, "vocabulary": table})

    @property
    def has_clusters(self) -> bool:
        return self._clusters is not None

    def encode(self, sentences: Passage | Sequence[list[str]], spelling: Spelling | None = None) -> Batch:
        batch = Batch(sentences, spelling or self.spelling)
        fields, rows = batch.fields, batch.words
        words = fields[rows, Field.WORD]
        fields[rows, Field.FREQUENT_ID] = np.minimum(self.frequent.get(words), FREQUENT_WORDS)
        if self.spelling.state["lenient"]:
            _mark_closing_quotes(batch)
        if self.dictionary is not None:
            self.dictionary.write_tags(batch)
        if self.vocabulary is not None:
            fields[rows, Field.CORPUS_CASING] = joined(casing_of(self.vocabulary.get(words)), 0)
        if self._clusters is not None:
            lower, cased = self._clusters.get(words), self._clusters.get(fields[rows, Field.FORM])
            cluster = np.where(cased > 0, cased, lower)
            if self._endings is not None:
                cluster[cluster == 0] = guess_clusters(self._endings, fields[rows[cluster == 0]])
            for field, hashes in self._hashes.items():
                fields[rows, field] = hashes[cluster]
            fields[rows, Field.LOWER_CLUSTER] = self._hashes[Field.CLUSTER][lower]
        return batch
