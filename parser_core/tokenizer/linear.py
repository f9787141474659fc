"""The tokenizer whose boundaries and multiword tokens are chosen by linear classifiers."""

import itertools
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import NotRequired, TypedDict

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.base.model_file import checksum_of
from parser_core.features.lexicon import Lexicon
from parser_core.features.plain import PlainReader
from parser_core.formats.io.decoding import OnFault, fail
from parser_core.formats.paragraphs import Document, Paragraph
from parser_core.kernels.index import Index, index_state
from parser_core.kernels.table import Table
from parser_core.learning import linear
from parser_core.learning.linear import ClassifierState
from parser_core.sentence import NO_SPACE, Sentence
from parser_core.text.kin import Kinship
from parser_core.text.spelling import visible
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
from parser_core.tokenizer.multiwords.splitter import Splits, Splitter
from parser_core.tokenizer.multiwords.words import as_written, expand_token, lowered_capitals
from parser_core.tokenizer.tokens import Tokens
from parser_core.treebank.hidden_forms import shares_of, with_guessed_forms

_CHARACTERS_PER_BATCH = 20_000
_LEVEL_TO_TOKENIZE = 5  # 16 times in the treebank, for a mark to be read as itself
_ASSUMED_MARKS: Marks = {"inside": "-", "bound": "", "lifted": ""}  # for a model that does not say


class TokenizerState(TypedDict):
    boundaries: ClassifierState
    known: Array  # a table of the treebank's tokens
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


def reader_for(state: TokenizerState, lexicon: Lexicon) -> PlainReader:
    notes = state.get("notes")
    return PlainReader(lexicon, notes["vocabulary"], notes["tags"]) if notes else PlainReader(lexicon, None, None)


class _Headings:
    """Writes the comments that mark a document's or a paragraph's start, and number the sentences."""

    def __init__(self, numbers: Iterator[int], by_line: bool) -> None:
        self._numbers, self._by_line, self._line = numbers, by_line, -1
        self._document: Document | None = None

    def comments(self, paragraph: Paragraph, is_first: bool) -> list[str]:
        comments = []
        if self._by_line and paragraph.line != self._line:
            self._numbers, self._line = itertools.count(1), paragraph.line
        if paragraph.document is not None and paragraph.document is not self._document:
            comments.append(paragraph.document.comment)
            self._document = paragraph.document
        if is_first and not (paragraph.is_sentence or paragraph.continued):
            comments.append("# newpar")
        return [*comments, f"# sent_id = {next(self._numbers)}"]


def _shifts(paragraphs: Sequence[Paragraph], texts: Sequence[str]) -> Array:
    """What each paragraph adds to a place in the joined `texts` to give the same place in its document."""
    own = [one.offset + len(one.text) - len(one.text.lstrip()) for one in paragraphs]
    return np.array(own) - np.cumsum([0, *(len(text) + 1 for text in texts[:-1])])


class LinearTokenizer(Tokenizer):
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
    ) -> Iterator[Sentence]:
        headings = _Headings(numbers or itertools.count(1), numbers_by_line)
        held: list[Paragraph] = []
        size = 0
        for paragraph in recut(paragraphs, lambda text: list(self.sentences([Paragraph(text, 0)])), source, on_fault):
            if not visible(paragraph.text).strip():
                continue
            held.append(paragraph)
            size += len(paragraph.text)
            if size >= _CHARACTERS_PER_BATCH:
                yield from self._split(held, source, headings)
                held, size = [], 0
        if held:
            yield from self._split(held, source, headings)

    def _boundaries(self, atoms: Atoms, around: Surroundings) -> Array:
        """What follows each atom."""
        batch = atoms.batch
        atoms.cues[batch.words[self._foregone.get(around.boundary_keys) > 0]] |= FOREGONE
        note_known_words(batch, atoms.cues, self._known)
        if self._notes is not None:
            self._notes.write(atoms, around.sizes)
        boundaries = np.zeros(len(batch.fields), np.int32)
        learned = self.state.get("end_bonuses")
        bonuses = bonuses_by_row(learned, atoms, around.kinds) if learned and any(learned.values()) else None
        boundary_pass(self._model, batch, np.arange(len(batch)), atoms.cues, around.landmarks, boundaries, bonuses)
        return boundaries[batch.words]

    def _atoms(self, paragraphs: Sequence[str]) -> Atoms:
        return Atoms.of(paragraphs, self.state["spelled_in_runs"], self._lexicon.spelling, apart=True)

    def _boundary_between(self, before: str, after: str) -> int:
        atoms = self._atoms([before + after])
        return self._boundaries(atoms, Surroundings.of(atoms))[np.searchsorted(atoms.spans[:, 0], len(before)) - 1]

    def _tokens(self, normalized: NormalizedText) -> Tokens:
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
        boundaries = self._boundaries(atoms, around)
        move_ends_outside_marks(atoms, around, normalized.text, boundaries)
        return Tokens(normalized, atoms.spans, boundaries, self.state["spaces_in_words"])

    def pieces_of(self, sentences: Sequence[list[str]]) -> list[list[list[str]]]:
        atoms = self._atoms([" ".join(forms) for forms in sentences])
        cuts, start = atoms.spans[self._boundaries(atoms, Surroundings.of(atoms)) > 0, 1].tolist(), 0
        pieces: list[list[list[str]]] = [[] for _ in sentences]
        for own, forms in zip(pieces, sentences):
            for form in forms:
                inner = cuts[bisect_left(cuts, start + 1) : bisect_left(cuts, start + len(form))]
                places = itertools.pairwise([0, *(cut - start for cut in inner), len(form)])
                own.append([form] if " " in form else [form[first:stop] for first, stop in places])
                start += len(form) + 1
        return pieces

    def _expansions(self, forms: list[str], plain: list[str], stops: Sequence[int]) -> dict[int, TokenExpansion]:
        """Finds the tokens that split, and returns each split by its index. Sentences end at `stops`."""
        read = lowered_capitals(plain, stops, self._lexicon.spelling)
        expansions = self._splitter.split(read, stops) if read else {}
        written = {place: as_written(forms[place], read[place], expansion) for place, expansion in expansions.items()}
        if lifted := self._lifted.expansions(forms):
            written = dict(sorted((written | lifted).items()))
        return written

    def expansions_of(self, forms: list[str], stops: Sequence[int]) -> dict[int, TokenExpansion]:
        return self._expansions(forms, self._reader.plain("\n".join(forms)).split("\n")[: len(forms)], stops)

    def _shares_of(self, token: str, count: int) -> list[str]:
        endings = self._splitter.endings(token, count - 1) if isinstance(self._splitter, Splitter) else None
        return shares_of(token, [token, *(endings or [token[-1]] * (count - 1))])

    def forms_to_read(self, sentence: Sentence) -> list[str]:
        return with_guessed_forms(sentence, self._shares_of)

    def _split(self, paragraphs: Sequence[Paragraph], source: str, headings: _Headings) -> Iterator[Sentence]:
        texts = [paragraph.text.strip() for paragraph in paragraphs]
        normalized = NormalizedText(texts, self._reader, self._kinship, self._marks["inside"])
        tokens = self._tokens(normalized)
        forms, misc = tokens.forms, tokens.misc
        owners = (
            np.searchsorted([start for start, _ in normalized.paragraph_spans], tokens.starts, "right") - 1
        ).tolist()
        shifts = _shifts(paragraphs, texts)[owners]
        spans = list(zip((shifts + tokens.starts).tolist(), (shifts + tokens.ends).tolist()))
        owners.append(-1)  # stands before the first token and after the last
        stops = [
            stop
            for stop in tokens.sentence_stops
            if owners[stop] != owners[stop - 1] or not paragraphs[owners[stop]].is_sentence
        ]
        expansions = self._expansions(forms, tokens.plain_forms, stops)
        places = list(expansions)
        for first, stop in zip([0, *stops], stops):
            paragraph = paragraphs[owners[first]]
            comments = headings.comments(paragraph, is_first=owners[first] != owners[first - 1])
            if paragraph.unfinished and owners[stop] != owners[first] and not paragraph.text[-1].isspace():
                misc[stop - 1] = NO_SPACE
            comments.append("# text = " + tokens.text_of(first, stop))
            sentence = Sentence(forms[first:stop], misc=misc[first:stop], comments=comments, spans=spans[first:stop])
            sentence.source, sentence.line = source, paragraph.line
            for place in places[bisect_left(places, first) : bisect_left(places, stop)]:
                expand_token(sentence, place - stop + len(sentence), expansions[place], self.hides_forms)
            yield sentence
