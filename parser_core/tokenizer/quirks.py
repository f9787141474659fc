"""Spacing that a treebank has and writers do not. The tokenizer learns from their spacing too."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from parser_core.text.kin import SENTENCE_ENDERS, family_of
from parser_core.text.surface import Token, space_by_custom, unspaced_script

_NEARLY_ALL = 0.9
_KEPT = 3  # one sentence in so many stays as the treebank has it


def _is_spaced_out(sentences: Sequence[list[Token]]) -> bool:
    """Whether even its commas and stops have a space before them."""
    spaces = [
        token.space_after
        for tokens in sentences
        for token, mark in pairwise(tokens)
        if len(mark.form) == 1 and family_of(mark.form) in ("comma", "stop")
    ]
    return sum(spaces) > _NEARLY_ALL * len(spaces)


def _as_typed(tokens: list[Token], joins_hyphens: bool) -> list[Token]:
    typed = list(map(replace, tokens))
    space_by_custom(typed)
    for before, token, after in zip(typed, typed[1:], typed[2:]):
        if joins_hyphens and token.form == "-" and (before.form[-1] + after.form[0]).isalnum():
            before.space_after = token.space_after = False
    for token, after in pairwise(typed):
        if token.form[-1] in "'’" and token.form[:-1].isalpha() and after.form[0].isalpha():  # as in l'eau
            token.space_after = False
    return typed


def _without_last_space(tokens: list[Token]) -> list[Token]:
    """The tokens without a space after the last, if a mark ends a sentence in a script without spaces."""
    is_closed = any(family_of(token.form[-1]) in SENTENCE_ENDERS and len(token.form) == 1 for token in tokens[-2:])
    is_unspaced = 2 * sum(unspaced_script(token.form[0]) for token in tokens) > len(tokens)
    return [*tokens[:-1], replace(tokens[-1], space_after=False)] if is_closed and is_unspaced else tokens


def with_usual_spacing(sentences: Sequence[list[Token]]) -> list[list[Token]]:
    is_spaced_out, varied = _is_spaced_out(sentences), list(sentences)
    for number, tokens in enumerate(sentences):
        if number % _KEPT:
            varied[number] = _without_last_space(_as_typed(tokens, number % 2 == 0) if is_spaced_out else tokens)
    return varied
