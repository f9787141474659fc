"""Which system word is which gold word, when the two are tokenised differently (CoNLL 2018's definition)."""

import os
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from parser_core.sentence import Sentence
from parser_core.text.spelling import composed
from parser_core.text.surface import tokens_of

Span = tuple[int, int]


@dataclass
class Located:
    """A file's words as spans of its text without spaces. The words of a multiword token share its span."""

    text: str = ""
    tokens: list[Span] = field(default_factory=list)
    sentences: list[Span] = field(default_factory=list)
    words: list[Span] = field(default_factory=list)
    forms: list[str] = field(default_factory=list)
    in_range: list[bool] = field(default_factory=list)


def _without_spaces(form: str) -> str:
    kept = form if form.isalnum() else "".join(c for c in form if unicodedata.category(c) != "Zs")
    return composed(kept)


def locate(sentences: Sequence[Sentence]) -> Located:
    located, pieces, at = Located(), [], 0
    for sentence in sentences:
        start = at
        for token in tokens_of(sentence):
            pieces.append(_without_spaces(token.form))
            span = at, at + len(pieces[-1])
            located.tokens.append(span)
            located.words += [span] * len(token.words)
            located.forms += [word.lower() for word in (token.words if token.is_range else pieces[-1:])]
            located.in_range += [token.is_range] * len(token.words)
            at = span[1]
        located.sentences.append((start, at))
    located.text = "".join(pieces)
    return located


def check_same_text(gold: Located, system: Located, sentences: Sequence[Sentence]) -> None:
    if gold.text == system.text:
        return
    at = len(os.path.commonprefix([gold.text, system.text]))
    sentence = next((one for one, (_, end) in zip(sentences, system.sentences) if end > at), sentences[-1])
    found, wanted = (repr(text[at : at + 20]) if text[at:] else "its end" for text in (system.text, gold.text))
    raise sentence.fault(f"the text has {found} where the gold file has {wanted}; parse that file")


def _common_subsequence(gold: Sequence[str], system: Sequence[str]) -> list[tuple[int, int]]:
    longest = [[0] * (len(system) + 1) for _ in range(len(gold) + 1)]
    for g in reversed(range(len(gold))):
        for s in reversed(range(len(system))):
            matched = 1 + longest[g + 1][s + 1] if gold[g] == system[s] else 0
            longest[g][s] = max(matched, longest[g + 1][s], longest[g][s + 1])
    pairs, g, s = [], 0, 0
    while g < len(gold) and s < len(system):
        if gold[g] == system[s]:
            pairs.append((g, s))
            g, s = g + 1, s + 1
        elif longest[g][s] == longest[g + 1][s]:
            g += 1
        else:
            s += 1
    return pairs


def _tangle(sides: tuple[Located, Located], at: list[int]) -> list[int]:
    """Moves `at` past the words that overlapping multiword tokens tie together; returns where they start."""
    owner = 0 if sides[0].in_range[at[0]] else 1
    start, end = sides[owner].words[at[owner]]
    other = sides[1 - owner]
    if not other.in_range[at[1 - owner]] and other.words[at[1 - owner]][0] < start:
        at[1 - owner] += 1
    first = list(at)

    def within(side: int) -> bool:
        if at[side] >= len(sides[side].words):
            return False
        word_start, word_end = sides[side].words[at[side]]
        return word_start < end if sides[side].in_range[at[side]] else word_end <= end

    while within(0) or within(1):
        starts = [located.words[i][0] if i < len(located.words) else float("inf") for located, i in zip(sides, at)]
        side = int(starts[1] < starts[0])
        if sides[side].in_range[at[side]]:
            end = max(end, sides[side].words[at[side]][1])
        at[side] += 1
    return first


def align(gold: Located, system: Located) -> dict[int, int]:
    """Maps gold words to system words, both numbered through the file from 0."""
    aligned, at = {}, [0, 0]
    while at[0] < len(gold.words) and at[1] < len(system.words):
        g, s = at
        if gold.in_range[g] or system.in_range[s]:
            g, s = _tangle((gold, system), at)
            for i, j in _common_subsequence(gold.forms[g : at[0]], system.forms[s : at[1]]):
                aligned[g + i] = s + j
        elif gold.words[g] == system.words[s]:
            aligned[g], at = s, [g + 1, s + 1]
        else:
            at[gold.words[g][0] > system.words[s][0]] += 1
    return aligned
