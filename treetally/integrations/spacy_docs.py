"""From the parses of a text to a spaCy `Doc` of exactly that text."""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import Any, NamedTuple

from spacy.tokens import Doc, Span, Token

from parser_core.sentence import Sentence
from parser_core.words import Word
from treetally.integrations.spacy_words import spacy_annotation
from treetally.model import Model

_EARLIER_WORDS_KEY = "treetally_words"  # in the user data of a doc that release 0.2.0 stored
_LEFT_OVER = re.compile(r"\s+|\S+")
_OF_A_SPACE = {"pos": "SPACE", "tags": "_SP", "morphs": "", "deps": "dep"}


def _key(extension: str, start: int) -> tuple[str, str, int, None]:
    """spaCy's own for a token's attribute, which it moves along when it cuts or joins docs."""
    return "._.", extension, start, None


def _words_of(token: Token) -> list[Word]:
    stored: dict[Any, Any] = token.doc.user_data
    words = stored.get(_key("words", token.idx)) or stored.get(_EARLIER_WORDS_KEY, {}).get(str(token.idx), ())
    return [Word(*values) for values in words]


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
        self.user_data: dict[Any, Any] = {}

    def _add(self, form: str, values: dict[str, Any]) -> int:
        for name, value in {"words": form, "spaces": False, "lemmas": form, **values}.items():
            self.columns[name].append(value)
        return len(self.columns["words"]) - 1

    def fill_up_to(self, place: int) -> None:
        """Adds the white space before a place. As in spaCy, more than one space is a token that hangs on another."""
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
                self.user_data[_key("words", start)] = list(map(list, words))
            if (chance := word.head_confidence) is not None:
                self.user_data[_key("head_confidence", start)] = chance
        for number, word in speakers.items():
            self.columns["heads"][number] = token_of[word.head] if word.head else number


def _carried_over(spans: Sequence[Span], doc: Doc) -> list[Span]:
    found = (doc.char_span(one.start_char, one.end_char, one.label, one.kb_id, span_id=one.id) for one in spans)
    return [span for span in found if span is not None]


def parsed_doc(given: Doc, sentences: Sequence[Sentence]) -> Doc:
    """A new doc of the parsed sentences. It keeps what `given` has beside its tokens, where that fits the new ones."""
    builder = _Builder(given.text)
    for sentence in sentences:
        builder.add_sentence(sentence)
    builder.fill_up_to(len(given.text))
    return _doc_like(given, builder.columns, builder.user_data)


def sentences_of_tokens(given: Doc, model: Model) -> list[Sentence]:
    """The doc's own tokens, less white space. Its sentences are kept too, and if it has none, the model finds them."""
    if given.has_annotation("SENT_START") and len(given):
        starts = [one.start_char for one in given.sents]
    else:
        starts = [one.spans[0][0] for one in model.tokenize(given.text)]
    sentences = []
    for _, own in groupby((token for token in given if token.text.strip()), lambda one: bisect(starts, one.idx)):
        tokens = list(own)
        forms = [" ".join(token.text.replace("\0", "\ufffd").split()) for token in tokens]
        sentences.append(Sentence(forms, spans=[(token.idx, token.idx + len(token)) for token in tokens]))
    return sentences


def annotated_doc(given: Doc, sentences: Sequence[Sentence]) -> Doc:
    """A new doc with the same tokens, annotated by `sentences`, which are the parses of `sentences_of_tokens`."""
    numbers, user_data = {token.idx: token.i for token in given}, {}
    first_word = numbers[sentences[0].spans[0][0]] if sentences else 0
    rows = [{**_OF_A_SPACE, "lemmas": one.text, "heads": max(one.i - 1, first_word)} for one in given]
    for sentence in sentences:
        own = [numbers[start] for start, _ in sentence.spans]
        for number, word in zip(own, sentence):
            rows[number] = {**spacy_annotation(word), "heads": own[(word.head or word.id) - 1]}
            if (chance := word.head_confidence) is not None:
                user_data[_key("head_confidence", given[number].idx)] = chance
    columns = {name: [row[name] for row in rows] for name in (*_OF_A_SPACE, "lemmas", "heads")}
    tokens = {"words": [token.text for token in given], "spaces": [bool(token.whitespace_) for token in given]}
    return _doc_like(given, columns | tokens, user_data)


def _doc_like(given: Doc, columns: dict[str, Any], user_data: dict[Any, Any]) -> Doc:
    doc = Doc(given.vocab, user_data={**given.user_data, **user_data}, **columns)
    doc.cats, doc._context = given.cats, given._context
    if given.ents:
        doc.set_ents(_carried_over(given.ents, doc))
    for name, group in given.spans.items():
        doc.spans[name] = _carried_over(list(group), doc)
    return doc
