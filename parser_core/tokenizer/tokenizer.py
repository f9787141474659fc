"""Splits paragraphs into sentences and words."""

import itertools
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypedDict

import numpy as np

from parser_core.arrays import Array
from parser_core.features.batch import Batch
from parser_core.features.table import Table
from parser_core.formats.documents import Paragraph
from parser_core.learning import linear
from parser_core.learning.linear import ClassifierState
from parser_core.model_file import checksum_of
from parser_core.sentence import Sentence
from parser_core.tokenizer.boundaries import SENTENCE_END, boundary_pass, find_atoms, note_known_words
from parser_core.tokenizer.expansions import Expander, Expansions
from parser_core.words import MultiwordToken

_CHARACTERS_PER_BATCH = 20_000
_STRAIGHT_QUOTES = {"’": "'", "‘": "'", "“": '"', "”": '"'}
_NO_SPACE = "SpaceAfter=No"
_ESCAPES = {" ": "\\s", "\t": "\\t", "\r": "\\r", "\n": "\\n"}


class TokenizerState(TypedDict):
    boundaries: ClassifierState
    known: Array  # a table of the treebank's tokens
    spelled_in_runs: Array  # for each block of code points
    spaces_in_words: bool
    expansions: Expansions


@dataclass(frozen=True)
class Atoms:
    """Paragraphs, joined by spaces into `text`, as a batch with a row for each atom."""

    text: str
    spans: Array
    batch: Batch
    spaced: Array  # by row: whether white space follows

    @classmethod
    def of(cls, paragraphs: Sequence[str], spelled_in_runs: Array) -> "Atoms":
        plain = text = " ".join(paragraphs)
        spans = find_atoms(text, spelled_in_runs)
        for curly, straight in _STRAIGHT_QUOTES.items():
            plain = plain.replace(curly, straight)
        atoms = [plain[start:end] for start, end in zip(*spans.T.tolist())]
        ends = np.searchsorted(spans[:, 0], np.cumsum([len(paragraph) + 1 for paragraph in paragraphs])).tolist()
        batch = Batch([atoms[start:end] for start, end in zip([0, *ends], ends)])
        return cls(text, spans, batch, batch.spread(np.append(spans[1:, 0], -1)[: len(spans)] != spans[:, 1]))


def _spacing(gap: str) -> str:
    return "SpacesAfter=" + "".join(_ESCAPES.get(character, f"\\u{ord(character):04X}") for character in gap)


class Tokenizer:
    def __init__(self, state: TokenizerState) -> None:
        self.state = state
        self._model, self._known = linear.classifier(state["boundaries"]), Table(state["known"])
        self._expander = Expander(state["expansions"])

    @cached_property
    def checksum(self) -> str:
        return checksum_of(self.state)

    def sentences(
        self, paragraphs: Iterable[Paragraph], source: str = "", presegmented: bool = False
    ) -> Iterator[Sentence]:
        """If `presegmented`, each paragraph is one sentence."""
        numbers = itertools.count(1)
        held: list[Paragraph] = []
        size = 0
        for paragraph in paragraphs:
            held.append(paragraph)
            size += len(paragraph.text)
            if size >= _CHARACTERS_PER_BATCH:
                yield from self._split(held, source, numbers, presegmented)
                held, size = [], 0
        if held:
            yield from self._split(held, source, numbers, presegmented)

    def _split(
        self, paragraphs: Sequence[Paragraph], source: str, numbers: Iterator[int], presegmented: bool
    ) -> Iterator[Sentence]:
        atoms = Atoms.of([paragraph.text.strip() for paragraph in paragraphs], self.state["spelled_in_runs"])
        batch, text = atoms.batch, atoms.text
        note_known_words(batch, atoms.spaced, self._known)
        boundaries = np.zeros(len(batch.fields), np.int32)
        boundary_pass(self._model, batch, np.arange(len(batch)), atoms.spaced, boundaries)

        last_atoms = np.flatnonzero(boundaries[batch.words])
        starts = atoms.spans[np.append(0, last_atoms[:-1] + 1), 0].tolist()
        ends = atoms.spans[last_atoms, 1].tolist()
        forms = [text[start:end] for start, end in zip(starts, ends)]
        if self.state["spaces_in_words"]:
            forms = [" ".join(form.split()) for form in forms]
        gaps = [text[end:start] for end, start in zip(ends, starts[1:])] + [" "]
        misc = ["_" if gap == " " else _spacing(gap) if gap else _NO_SPACE for gap in gaps]
        owners = np.repeat(np.arange(len(batch)), batch.lengths)[last_atoms].tolist()
        stops = (np.flatnonzero(boundaries[batch.words][last_atoms] == SENTENCE_END) + 1).tolist()
        candidates = self._expander.candidates(forms)
        if presegmented:
            stops = [stop for stop in stops if stop == len(owners) or owners[stop] != owners[stop - 1]]
        for first, stop in zip([0, *stops], stops):
            comments = ["# newpar"] * (not presegmented and (not first or owners[first] != owners[first - 1]))
            comments.append(f"# sent_id = {next(numbers)}")
            comments.append("# text = " + " ".join(text[starts[first] : ends[stop - 1]].split()))
            line = paragraphs[owners[first]].line
            sentence = Sentence(forms[first:stop], misc=misc[first:stop], comments=comments, source=source, line=line)
            own = bisect_left(candidates, first), bisect_left(candidates, stop)
            if own[0] < own[1]:
                self._expand(sentence, [place - first for place in candidates[slice(*own)]])
            yield sentence

    def _expand(self, sentence: Sentence, places: list[int]) -> None:
        tokens = len(sentence)
        for place in places:
            at = place + len(sentence) - tokens
            form, spacing = sentence.forms[at], sentence.misc[at]
            is_range, words = self._expander.expand(form) or (False, [form])
            if is_range:
                sentence.multiwords.append(MultiwordToken(at + 1, at + len(words), form, "_\t" * 7 + spacing))
            sentence.forms[at : at + 1] = words
            sentence.misc[at : at + 1] = ["_"] * len(words) if is_range else [_NO_SPACE] * (len(words) - 1) + [spacing]
