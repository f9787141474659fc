"""The tokenizer whose boundaries and multiword tokens are chosen by linear classifiers."""

import itertools
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.base.model_file import checksum_of
from parser_core.base.threads import map_in_order
from parser_core.features.lexicon import Lexicon
from parser_core.features.plain import PlainReader
from parser_core.formats.io.decoding import OnFault, fail
from parser_core.formats.paragraphs import Paragraph
from parser_core.kernels.index import Index, index_state
from parser_core.kernels.table import Table
from parser_core.learning import linear
from parser_core.learning.linear import ClassifierState
from parser_core.sentence import Sentence
from parser_core.text.kin import Kinship
from parser_core.text.surface import TokenExpansion
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.boundaries.boundary_pass import FOREGONE, boundary_pass, note_known_words
from parser_core.tokenizer.boundaries.end_bonuses import EndBonuses, bonuses_by_row
from parser_core.tokenizer.boundaries.implied_spaces import ImpliedSpaces
from parser_core.tokenizer.boundaries.initials import InitialsState, add_initial_cues
from parser_core.tokenizer.boundaries.inner_marks import LiftedMarks, Marks
from parser_core.tokenizer.boundaries.quotations import keep_speech_tags, keep_trailing_marks, move_ends_outside_marks
from parser_core.tokenizer.boundaries.surroundings import Surroundings
from parser_core.tokenizer.boundaries.whole_spans import ASSUMED_WHOLE, keep_spans_whole
from parser_core.tokenizer.boundaries.word_notes import WordNotes, WordNotesState
from parser_core.tokenizer.interface import Tokenizer
from parser_core.tokenizer.layout.long_paragraphs import recut
from parser_core.tokenizer.layout.normalized_text import NormalizedText
from parser_core.tokenizer.multiwords.listed import Expander, ListedExpansions
from parser_core.tokenizer.multiwords.splitter import RuleAdvice, Splits, Splitter
from parser_core.tokenizer.multiwords.words import as_written, lowered_capitals
from parser_core.tokenizer.neural.segmenter import SegmenterScores
from parser_core.tokenizer.neural.state import SegmenterState
from parser_core.tokenizer.sentences import Headings, SegmentedBatch, paragraph_batches
from parser_core.tokenizer.tokens import joined_atoms
from parser_core.treebank.hidden_forms import shares_of, with_guessed_forms

_CHARACTERS_PER_BATCH = 20_000
_LEVEL_TO_TOKENIZE = 5  # 16 times in the treebank, for a mark to be read as itself
_ASSUMED_MARKS: Marks = {"inside": "-", "bound": "", "lifted": ""}  # for a model that does not say


class Taught(TypedDict):
    """What a tokenizer keeps of the text that a teacher segmented for it."""

    words: int
    vocabulary: Array  # a table of them, which it reads in place of the model's table of the corpus


class TokenizerState(TypedDict):
    boundaries: ClassifierState
    known: Array  # a table of the tokens that it has learned from
    spelled_in_runs: Array  # for each block of code points
    spaces_in_words: bool
    whole_addresses: bool
    notes: NotRequired[WordNotesState]
    splits: NotRequired[Splits]
    expansions: NotRequired[ListedExpansions]  # in place of those two, in a model of format 1
    # Since format 5:
    whole_spans: NotRequired[list[str]]  # see whole_spans.py
    marks: NotRequired[Marks]
    initials: NotRequired[InitialsState]
    reporting_words: NotRequired[IndexState]
    foregone: NotRequired[IndexState]  # the kinds of atoms between which nothing but a token ever ends
    end_bonuses: NotRequired[EndBonuses]
    hides_forms: NotRequired[bool]  # the words of a multiword token are written as `_`
    # Since format 6:
    segmenter: NotRequired[SegmenterState]
    taught: NotRequired[Taught]


def reader_for(state: TokenizerState, lexicon: Lexicon) -> PlainReader:
    notes = state.get("notes")
    return PlainReader(lexicon, notes["vocabulary"], notes["tags"]) if notes else PlainReader(lexicon, None, None)


class LinearTokenizer(Tokenizer):
    _batch_characters = _CHARACTERS_PER_BATCH

    def __init__(self, state: TokenizerState, lexicon: Lexicon, reader: PlainReader | None = None) -> None:
        self.state, self._lexicon, self.hides_forms = state, lexicon, state.get("hides_forms", False)
        self._model, self._known = linear.classifier(state["boundaries"]), Table(state["known"])
        self._notes = WordNotes(state["notes"], lexicon) if "notes" in state else None
        self._splitter = (
            Splitter(state["splits"], lexicon, self._notes) if self._notes else Expander(state["expansions"])
        )
        self._reader = reader or reader_for(state, lexicon)
        self._kinship = Kinship(self._reader.levels_as_written, _LEVEL_TO_TOKENIZE)
        self._marks = state.get("marks", _ASSUMED_MARKS)
        self._lifted = LiftedMarks(self._marks["lifted"])
        self._implied_spaces = ImpliedSpaces(self._boundary_between, self._reader, self._marks["bound"])
        self._reporting = Index(state.get("reporting_words", index_state([], [])))
        self._foregone = Index(state.get("foregone", index_state([], [])))

    @cached_property
    def checksum(self) -> str:
        return checksum_of(
            {**self.state, "lexicon": [self._lexicon.state.get(name) for name in ("spelling", "vocabulary")]}
        )

    def sentences(
        self,
        paragraphs: Iterable[Paragraph],
        source: str = "",
        *,
        numbers: Iterator[int] | None = None,
        numbers_by_line: bool = False,
        on_fault: OnFault = fail,
        threads: int = 1,
    ) -> Iterator[Sentence]:
        headings = Headings(numbers or itertools.count(1), numbers_by_line)
        batches = self.batches(paragraphs, self._batch_characters, source, on_fault)
        for batch in map_in_order(self.segmented, batches, threads if self.needs_encoder else 1):
            yield from batch.sentences(source, headings, self.hides_forms)

    def batches(
        self, paragraphs: Iterable[Paragraph], characters: int, source: str, on_fault: OnFault
    ) -> Iterator[list[Paragraph]]:
        """Batches that can be segmented apart. The parts of a long paragraph are made to end with a sentence."""
        whole = recut(paragraphs, lambda text: list(self.quick.sentences([Paragraph(text, 0)])), source, on_fault)
        return paragraph_batches(whole, characters)

    def _segmenter_scores(self, atoms: Atoms) -> SegmenterScores | None:
        """A network's scores of the atoms, if this tokenizer has one."""
        return None

    def _note(self, atoms: Atoms, around: Surroundings) -> None:
        """Writes what the treebank and the corpus say about the atoms."""
        batch = atoms.batch
        atoms.cues[batch.words[self._foregone.get(around.boundary_keys) > 0]] |= FOREGONE
        note_known_words(batch, atoms.cues, self._known)
        if self._notes is not None:
            self._notes.write(atoms, around.sizes)

    def _boundaries(self, atoms: Atoms, around: Surroundings, scores: SegmenterScores | None = None) -> Array:
        """What follows each of the noted atoms."""
        batch, boundaries = atoms.batch, np.zeros(len(atoms.batch.fields), np.int32)
        learned = self.state.get("end_bonuses")
        bonuses = bonuses_by_row(learned, atoms, around.kinds) if learned and any(learned.values()) else None
        mixed_in = (scores.of_ends(), scores.shares["tokens"], scores.shares["sentences"]) if scores else (None, 0, 0)
        paragraphs = np.arange(len(batch))
        boundary_pass(self._model, batch, paragraphs, atoms.cues, around.landmarks, boundaries, bonuses, *mixed_in)
        return boundaries[batch.words]

    def _noted_atoms(self, paragraphs: Sequence[str]) -> tuple[Atoms, Surroundings]:
        """The atoms of text that has no layout."""
        atoms = self._atoms(paragraphs)
        around = Surroundings.of(atoms)
        self._note(atoms, around)
        return atoms, around

    def _atoms(self, paragraphs: Sequence[str]) -> Atoms:
        return Atoms.of(paragraphs, self.state["spelled_in_runs"], self._lexicon.spelling, apart=True)

    def _boundary_between(self, before: str, after: str) -> int:
        atoms, around = self._noted_atoms([before + after])
        return self._boundaries(atoms, around)[np.searchsorted(atoms.spans[:, 0], len(before)) - 1]

    def _tokens(self, normalized: NormalizedText) -> tuple[Array, SegmenterScores | None]:
        """The tokens, as `joined_atoms` gives them, and any network's scores that helped to find them."""
        atoms = self._atoms(normalized.paragraphs)
        normalized.add_cues(atoms)
        self._implied_spaces.add_cues(atoms)
        if self.state["whole_addresses"]:
            atoms.keep_whole(normalized.addresses)
        keep_spans_whole(atoms, self.state.get("whole_spans", ASSUMED_WHOLE), normalized.plain)
        atoms.keep_together(self._lifted.stretches(normalized.plain))
        around = Surroundings.of(atoms)
        if "initials" in self.state:
            add_initial_cues(atoms, around, self.state["initials"], self._reader)
        keep_trailing_marks(atoms, around)
        keep_speech_tags(atoms, around.kinds, self._reader, self._reporting)
        self._note(atoms, around)
        scores = self._segmenter_scores(atoms)
        boundaries = self._boundaries(atoms, around, scores)
        move_ends_outside_marks(atoms, around, normalized.text, boundaries)
        return joined_atoms(atoms.spans, boundaries), scores

    def pieces_of(self, sentences: Sequence[list[str]]) -> list[list[list[str]]]:
        atoms, around = self._noted_atoms([" ".join(forms) for forms in sentences])
        cuts, start = atoms.spans[self._boundaries(atoms, around) > 0, 1].tolist(), 0
        pieces: list[list[list[str]]] = [[] for _ in sentences]
        for own, forms in zip(pieces, sentences):
            for form in forms:
                inner = cuts[bisect_left(cuts, start + 1) : bisect_left(cuts, start + len(form))]
                places = itertools.pairwise([0, *(cut - start for cut in inner), len(form)])
                own.append([form] if " " in form else [form[first:stop] for first, stop in places])
                start += len(form) + 1
        return pieces

    def _expansions(
        self, forms: list[str], plain: list[str], stops: Sequence[int], advice: RuleAdvice | None
    ) -> dict[int, TokenExpansion]:
        """Finds the tokens that split, and returns each split by its index. Sentences end at `stops`."""
        read = lowered_capitals(plain, stops, self._lexicon.spelling)
        expansions = self._splitter.split(read, stops, advice) if read else {}
        written = {place: as_written(forms[place], read[place], expansion) for place, expansion in expansions.items()}
        if lifted := self._lifted.expansions(forms):
            written = dict(sorted((written | lifted).items()))
        return written

    def expansions_of(self, forms: list[str], stops: Sequence[int]) -> dict[int, TokenExpansion]:
        plain = self._reader.plain("\n".join(forms)).split("\n")[: len(forms)]
        return self._expansions(forms, plain, stops, self._advice_on_tokens(plain, stops))

    def _advice_on_tokens(self, forms: list[str], stops: Sequence[int]) -> RuleAdvice | None:
        """A network's scores of the rules for tokens that were given, if this tokenizer has one."""
        return None

    def _shares_of(self, token: str, count: int) -> list[str]:
        endings = self._splitter.endings(token, count - 1) if isinstance(self._splitter, Splitter) else None
        return shares_of(token, [token, *(endings or [token[-1]] * (count - 1))])

    def forms_to_read(self, sentence: Sentence) -> list[str]:
        return with_guessed_forms(sentence, self._shares_of)

    def normalized(self, paragraphs: Sequence[Paragraph]) -> NormalizedText:
        texts = [paragraph.text.strip() for paragraph in paragraphs]
        return NormalizedText(texts, self._reader, self._kinship, self._marks["inside"])

    def segmented(self, paragraphs: Sequence[Paragraph]) -> SegmentedBatch:
        normalized = self.normalized(paragraphs)
        found, scores = self._tokens(normalized)
        batch = SegmentedBatch(paragraphs, normalized, found, self.state["spaces_in_words"])
        tokens = batch.tokens
        advice = scores.on_rules(np.column_stack([tokens.starts, tokens.ends])) if scores else None
        batch.expansions = self._expansions(tokens.forms, tokens.plain_forms, batch.stops, advice)
        return batch
