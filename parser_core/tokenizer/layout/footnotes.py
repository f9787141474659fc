"""The marks of footnotes after a stop, as in `It fell.[1]`. Treebanks have too few of them to learn from."""

import re
from collections.abc import Iterator

from parser_core.tokenizer.layout.lines import Span

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_BRACKETED = r"\[(?:\d{1,3}(?:[-–,] ?\d{1,3}){0,5}|[^\W\d_]|[^\W\d_]{1,12} ?\d{1,3}|[a-z]{2,15}(?: [a-z]{2,15}){1,2})\]"
_MARKS = re.compile(
    r"""[.!?。！？؟।]["'”’»)）」]{0,2}"""
    rf"((?:{_BRACKETED}|[{_RAISED}]+(?:[,˒][{_RAISED}]+)*|[†‡]+|\*{{1,3}}(?=\s+\S))++"
    r"|(?<=[a-zà-öø-ÿа-я]{4}\.)\d{1,3}(?:[,–]\d{1,3}){0,5}(?=\s+[A-ZÀ-ÖØ-ÞА-Я]))"
)
_TOKEN = re.compile(r"[^\W_]+|([*†‡])\1*|\S")


def find_footnote_marks(text: str, paragraph: Span) -> Iterator[Span]:
    """Yields the spans of a paragraph's footnote marks. Those after one stop come as one."""
    return (Span(*match.span(1)) for match in _MARKS.finditer(text, *paragraph))


def footnote_tokens(text: str, marks: Span) -> Iterator[Span]:
    return (Span(*match.span()) for match in _TOKEN.finditer(text, *marks))
