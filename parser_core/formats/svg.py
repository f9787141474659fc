"""A sentence's tree as an SVG picture."""

import re
import unicodedata
from collections.abc import Collection
from html import escape

from parser_core.sentence import Sentence

_LEVEL, _GAP, _MARGIN = 24, 18, 10
_INK, _ARC, _MARKED = "#1c2430", "#46607f", "#c2410c"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _text(value: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", value))


def _width(text: str, size: int) -> float:
    return size * sum(1.0 if unicodedata.east_asian_width(character) in "WF" else 0.6 for character in text)


def _levels(heads: list[int]) -> dict[int, int]:
    """Each arc stands one level above the shorter arcs it overlaps."""
    over_gap = [0] * (len(heads) + 1)
    levels = {}
    for word in sorted((w for w, head in enumerate(heads, 1) if head), key=lambda w: abs(heads[w - 1] - w)):
        left, right = sorted((word, heads[word - 1]))
        levels[word] = 1 + max(over_gap[left:right], default=0)
        over_gap[left:right] = [levels[word]] * (right - left)
    return levels


def _centres(sentence: Sentence) -> tuple[list[float], float]:
    """Words stand far enough apart for the label of an arc between neighbours."""
    centres, edge = [0.0], float(_MARGIN)
    labels, heads = sentence.filled(sentence.deprels), sentence.heads or [0] * len(sentence)
    for i, (form, tag) in enumerate(zip(sentence.forms, sentence.filled(sentence.upos))):
        half = max(_width(form, 15), _width(tag, 11), 24) / 2
        between = [labels[i]] * (i > 0 and heads[i] == i) + [labels[i - 1]] * (i > 0 and heads[i - 1] == i + 1)
        centres.append(max([edge + half, *(centres[-1] + _width(label, 11) + 24 for label in between)]))
        edge = centres[-1] + half + _GAP
    return centres, edge


def format_svg(sentence: Sentence, marked: Collection[int] = ()) -> str:
    """The arcs of the words in `marked`, counted from 1, stand out."""
    levels, (centres, width) = _levels(sentence.heads), _centres(sentence)
    base = (max(levels.values(), default=0) + 1) * _LEVEL + _MARGIN
    shapes = []
    for word in sentence:
        x = centres[word.id]
        shapes.append(f'<text x="{x:.0f}" y="{base + 19}" font-size="15" fill="{_INK}">{_text(word.form)}</text>')
        shapes.append(f'<text x="{x:.0f}" y="{base + 35}" fill="#5d6878">{_text(word.upos)}</text>')
        if word.head is None:
            continue
        if word.head:
            side, top = 1 if word.id > word.head else -1, base - levels[word.id] * _LEVEL
            start = centres[word.head] + side * max(9 - levels[word.id], 3)
            bend = 7 * side
            line = f"M{start:.0f} {base}V{top + 7}q0 -7 {bend} -7H{x - bend:.0f}q{bend} 0 {bend} 7V{base - 5}"
        else:
            start, top, line = x, _MARGIN + 4, f"M{x:.0f} {_MARGIN + 4}V{base - 5}"
        colour, dashes = (_MARKED, ' stroke-dasharray="5 2"') if word.id in marked else (_ARC, "")
        shapes.append(
            f'<g class="arc{" marked" * (word.id in marked)}" data-word="{word.id}" fill="{colour}">'
            f'<path d="{line}" fill="none" stroke="{colour}" stroke-width="1.3"{dashes}/>'
            f'<path d="M{x:.0f} {base + 1}l-3.5 -7h7z"/>'
            f'<text x="{(start + x) / 2:.0f}" y="{top - 3}" stroke="#fff" stroke-width="3" paint-order="stroke">'
            f"{_text(word.deprel)}</text></g>"
        )
    size = f'width="{width:.0f}" height="{base + 44}" viewBox="0 0 {width:.0f} {base + 44}"'
    style = 'font-family="system-ui,sans-serif" font-size="11" text-anchor="middle"'
    paper = '<rect width="100%" height="100%" fill="#fff"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}>{paper}{"".join(shapes)}</svg>'


def differing_words(one: Sentence, other: Sentence) -> list[int]:
    """The words whose head or label differs; all of them if the two are not the same words."""
    if one.forms != other.forms:
        return list(range(1, len(one) + 1))
    return [a.id for a, b in zip(one, other) if (a.head, a.deprel) != (b.head, b.deprel)]
