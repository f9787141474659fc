"""The stage that finds lemmas, from each word's spelling, tag and features."""

from collections.abc import Sequence
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.batching import places_of_heads
from parser_core.base.progress import track
from parser_core.features.batch import Field, hash_lines, hash_strings, joined
from parser_core.learning import linear
from parser_core.learning.ranker import Ranker
from parser_core.sentence import column_of
from parser_core.stages.lemmas.dictionary import Dictionary, DictionaryState, learn_dictionary, merged
from parser_core.stages.lemmas.guards import guarded
from parser_core.stages.lemmas.guesser import AS_WRITTEN, CAPITALISED, LOWER, N_CASINGS, Guesser, Words
from parser_core.stages.lemmas.listed import learn_trust, trusted_lemmas
from parser_core.stages.lemmas.pointing import Pointing, PointingState, learn_pointing, needs_pointing
from parser_core.stages.lemmas.scripts import Entry, Scripts, learn_scripts
from parser_core.stages.stage import BatchAnnotation, SharedResources, Stage, TrainingContext
from parser_core.text.points import unpointed
from parser_core.text.spelling import Spelling, composed, has_invisible, straighten, trimmed
from parser_core.treebank.trees import Trees

CONFIG = linear.ClassifierConfig(epochs=6, rate=0.2, dropout=0.15)
_WEIGHTS_PER_EXAMPLE, _WEIGHTS_PER_WORD = 20, 4


class LemmatizerState(TypedDict):
    dictionary: DictionaryState
    scripts: Scripts
    weights: Array
    pointing: NotRequired[PointingState]
    trusted: NotRequired[Array]  # where the user's dictionary is followed; see listed.py


def _spellings(forms: Sequence[str], spelling: Spelling, without_points: bool) -> tuple[list[str], list[str]]:
    """The forms with composed accents, and letter for letter the same in lower case with straight quotes."""
    text = "\n".join([*forms, ""])
    if has_invisible(text):
        text = "\n".join([*map(trimmed, forms), ""])
    text = composed(unpointed(text) if without_points else text)
    return text.split("\n")[:-1], spelling.lower(straighten(text)).split("\n")[:-1]


def _right_casings(written: str, small: str, lemma: str, small_lemma: str) -> int:
    """A bit for each casing that gives the lemma its capitals."""
    capitals = [place for place, (one, other) in enumerate(zip(lemma, small_lemma)) if one != other and one.isalpha()]
    own = [place for place, (one, other) in enumerate(zip(written, small)) if one != other and one.isalpha()]
    given = {LOWER: [], AS_WRITTEN: [place for place in own if place < len(lemma)], CAPITALISED: [0]}
    return sum(1 << casing for casing in range(N_CASINGS) if given[casing] == capitals)


def _has_parts(trees: Trees) -> Array:
    """Whether each word starts one that was broken by spaces. Its lemma is then that of the whole."""
    above = places_of_heads(trees.batch.lengths, trees.heads[trees.batch.words])
    return np.isin(np.arange(len(above)), above[np.array(trees.labels, object) == "goeswith"])


class Lemmatizer(Stage[LemmatizerState]):
    name = "lemmatizer"
    reusable = True
    columns = ("lemmas",)
    feeds_later = False

    @classmethod
    def wanted(cls, context: TrainingContext) -> bool:
        return context.train.has_lemmas

    @classmethod
    def train(cls, context: TrainingContext) -> LemmatizerState:
        """The guesser learns from each distinct word once, with the tags that the tagger gave it."""
        batch, lexicon, gold = context.train.batch, context.shared.lexicon, context.train.batch.copy()
        context.train.write_own_analyses(gold, context.shared.tagset)
        all_forms, all_lemmas = (
            np.array(column_of(context.train.sentences, name), object) for name in ("forms", "lemmas")
        )
        annotated = ((all_lemmas != "_") | (all_forms == "_")) & ~_has_parts(context.train)
        rows, forms = batch.words[annotated], all_forms[annotated].tolist()
        given = all_lemmas[annotated].tolist()
        without_points = needs_pointing(forms, given)
        written, small = _spellings(forms, lexicon.spelling, without_points)
        lemmas, small_lemmas = _spellings(given, lexicon.spelling, without_points)
        upos = gold.fields[rows, Field.UPOS]
        scripts = learn_scripts(list(dict.fromkeys(map(Entry, small, small_lemmas, upos.tolist()))))
        words, answers = Words(batch, rows, written, small), hash_strings(small_lemmas)
        casings = np.array(list(map(_right_casings, written, small, lemmas, small_lemmas)), np.int32)
        words.reveal(answers, casings, (batch.fields[rows, Field.UPOS] == upos).astype(np.int32))
        analyses = joined(batch.fields[rows, Field.FEATS], batch.fields[rows, Field.UPOS])
        _, examples = np.unique(joined(joined(hash_strings(written), answers), analyses), return_index=True)
        with track("Training the lemmatizer", CONFIG.epochs * len(examples), "words") as advance:

            def learn(ranker: Ranker, order: Array) -> None:
                Guesser(scripts, ranker, lexicon.vocabulary).guess(words, examples[order])
                advance(len(order))

            size = max(_WEIGHTS_PER_EXAMPLE * len(examples), _WEIGHTS_PER_WORD * context.sizing_words)
            weights = CONFIG.fit_ranker(size, learn, len(examples), context.schedule)
        dictionary = learn_dictionary(forms, small, given, gold, rows)
        state: LemmatizerState = {"dictionary": dictionary, "scripts": scripts, "weights": weights}
        if lexicon.dictionary:
            state["trusted"] = learn_trust(lexicon.dictionary, forms, given, batch, rows)
        return {**state, "pointing": learn_pointing(given, upos)} if without_points else state

    @classmethod
    def adapt(cls, state: LemmatizerState, context: TrainingContext, tag_numbers: Array) -> LemmatizerState:
        """The new treebank's words join those that are known by heart. The guesser for other words stays."""
        if not context.train.has_lemmas:
            return state
        return {**state, "dictionary": merged(cls.train(context)["dictionary"], state["dictionary"])}

    def __init__(self, state: LemmatizerState, shared: SharedResources) -> None:
        self._spelling, self._listed, self._trusted = (
            shared.lexicon.spelling,
            shared.lexicon.dictionary,
            state.get("trusted"),
        )
        self._dictionary = Dictionary(state["dictionary"])
        self._guesser = Guesser(state["scripts"], Ranker(state["weights"]), shared.lexicon.vocabulary)
        self._pointing = Pointing(state["pointing"]) if "pointing" in state else None

    def annotate(self, annotation: BatchAnnotation) -> None:
        batch, forms = annotation.batch, annotation.batch.passage.forms
        numbers = self._dictionary.find(hash_lines(batch.passage.text, len(forms)), batch, batch.words)
        unknown = np.flatnonzero(numbers == 0)
        rows, unseen = batch.words[unknown], [forms[place] for place in unknown.tolist()]
        written, small = _spellings(unseen, self._spelling, without_points=self._pointing is not None)
        numbers[unknown] = self._dictionary.find(hash_strings(small), batch, rows, small=True)
        left = np.flatnonzero(numbers[unknown] == 0)
        guesses = self._guesser.guess(Words(batch, rows, written, small), left)
        guesses = guarded([written[place] or unseen[place] for place in left.tolist()], guesses)
        if self._pointing is not None:
            guesses = self._pointing.restored(guesses, batch.fields[rows[left], Field.UPOS])
        if self._listed and self._trusted is not None:
            listed = trusted_lemmas(
                self._listed, self._trusted, [unseen[place] for place in left.tolist()], batch, rows[left]
            )
            guesses = [own or guess for own, guess in zip(listed, guesses)]
        annotation.columns["lemmas"] = lemmas = self._dictionary.lemmas[numbers]
        lemmas[unknown[left]] = guesses
