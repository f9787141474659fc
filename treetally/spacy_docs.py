"""From the parses of a text to a spaCy `Doc` of exactly that text."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple

from spacy.tokens import Doc, Span, Token

from parser_core.sentence import Sentence
from parser_core.words import Word
from treetally.integrations import spacy_annotation

_WORDS_KEY = "treetally_words"
_LEFT_OVER = re.compile(r"\s+|\S+")
_OF_A_SPACE = {"pos": "SPACE", "tags": "_SP", "morphs": "", "deps": "dep"}


def _words_of(token: Token) -> list[Word]:
    return [Word(*values) for values in token.doc.user_data.get(_WORDS_KEY, {}).get(str(token.idx), ())]


Token.set_extension("head_confidence", default=None, force=True)
Token.set_extension("words", getter=_words_of, force=True)


class _Piece(NamedTuple):
    """What becomes one of spaCy's tokens."""

    start: int
    end: int
    words: list[Word]


def _pieces(sentence: Sentence, text: str) -> Iterator[_Piece]:
    """The words of a token stay apart if they merely divide its letters, as `do` and `n't` do."""
    for (start, end), own in groupby(zip(sentence.spans, sentence.words), lambda pair: pair[0]):
        words = [word for _, word in own]
        if len(words) > 1 and "".join(word.form for word in words) == text[start:end]:
            places = pairwise(accumulate((len(word.form) for word in words), initial=start))
            yield from (_Piece(*span, [word]) for span, word in zip(places, words))
        else:
            yield _Piece(start, end, words)


def _highest(words: list[Word], heads: list[int]) -> Word:
    """The one nearest the root speaks for a token, which keeps the tokens a tree."""

    def depth(word: Word) -> int:
        steps, at = 0, word.id
        while at:
            steps, at = steps + 1, heads[at - 1]
        return steps

    return words[0] if len(words) == 1 else min(words, key=depth)


class _Builder:
    def __init__(self, text: str) -> None:
        self._text, self._done = text, 0
        self.columns: dict[str, list[Any]] = {
            name: [] for name in ("words", "spaces", "pos", "tags", "lemmas", "morphs", "deps", "heads")
        }
        self.user_data: dict[Any, Any] = {_WORDS_KEY: {}}

    def _add(self, form: str, values: dict[str, Any]) -> int:
        for name, value in {"words": form, "spaces": False, "lemmas": form, **values}.items():
            self.columns[name].append(value)
        return len(self.columns["words"]) - 1

    def fill_up_to(self, place: int) -> None:
        """As in spaCy, what is more than one space between tokens is a token, and hangs on its neighbour."""
        gap, count = self._text[self._done : place], len(self.columns["words"])
        if count and gap.startswith(" "):
            self.columns["spaces"][-1], gap = True, gap[1:]
        parts = _LEFT_OVER.findall(gap)
        neighbour = count - 1 if count else len(parts) if place < len(self._text) else 0
        for part in parts:
            self._add(part, {**_OF_A_SPACE, "heads": neighbour})
        self._done = place

    def add_sentence(self, sentence: Sentence) -> None:
        token_of, speakers = dict[int, int](), dict[int, Word]()
        for start, end, words in _pieces(sentence, self._text):
            self.fill_up_to(start)
            word = _highest(words, sentence.heads)
            number = self._add(self._text[start:end], {**spacy_annotation(word), "heads": 0})
            speakers[number], self._done = word, end
            token_of |= {one.id: number for one in words}
            if len(words) > 1:
                self.user_data[_WORDS_KEY][str(start)] = list(map(list, words))
            if (chance := word.head_confidence) is not None:
                self.user_data["._.", "head_confidence", start, None] = chance
        for number, word in speakers.items():
            self.columns["heads"][number] = token_of[word.head] if word.head else number


def _carried_over(spans: Sequence[Span], doc: Doc) -> list[Span]:
    found = (doc.char_span(one.start_char, one.end_char, one.label, one.kb_id, span_id=one.id) for one in spans)
    return [span for span in found if span is not None]


def parsed_doc(given: Doc, sentences: Sequence[Sentence]) -> Doc:
    """It keeps what the `given` doc has beside its tokens, as far as that fits the new ones."""
    builder = _Builder(given.text)
    for sentence in sentences:
        builder.add_sentence(sentence)
    builder.fill_up_to(len(given.text))
    doc = Doc(given.vocab, user_data={**given.user_data, **builder.user_data}, **builder.columns)
    doc.cats, doc._context = given.cats, given._context
    if given.ents:
        doc.set_ents(_carried_over(given.ents, doc))
    for name, group in given.spans.items():
        doc.spans[name] = _carried_over(list(group), doc)
    return doc
