"""A sentence's tree as an SVG picture."""

import re
import unicodedata
from collections.abc import Collection, Sequence
from html import escape

from parser_core.words import Word

_LEVEL, _GAP, _MARGIN, _LINE = 24, 18, 10, 13
_INK, _ARC, _MARKED = "#1c2430", "#46607f", "#c2410c"
_SURE, _PALEST = 0.9, 0.3
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def _text(value: str) -> str:
    return escape(_NOT_XML.sub("\ufffd", value))


def _width(text: str, size: int) -> float:
    return size * sum(1.0 if unicodedata.east_asian_width(character) in "WF" else 0.6 for character in text)


def _levels(heads: list[int]) -> dict[int, int]:
    """The level of each word's arc, which is one above the shorter arcs that it overlaps."""
    over_gap = [0] * (len(heads) + 1)
    levels = {}
    for word in sorted((w for w, head in enumerate(heads, 1) if head), key=lambda w: abs(heads[w - 1] - w)):
        left, right = sorted((word, heads[word - 1]))
        levels[word] = 1 + max(over_gap[left:right], default=0)
        over_gap[left:right] = [levels[word]] * (right - left)
    return levels


def _captions(word: Word) -> list[str]:
    """The lines under a word: its tag, then its lemma and each of its features, if it has them."""
    lemma = [] if word.lemma == "_" else [word.lemma]
    return [word.upos, *lemma, *(value for value in word.feats.split("|") if value != "_")]


def _centres(words: Sequence[Word]) -> tuple[list[float], float]:
    """Words stand far enough apart for the label of an arc between neighbours."""
    centres, edge = [0.0], float(_MARGIN)
    for previous, word in zip([None, *words], words):
        half = max(_width(word.form, 15), *(_width(line, 11) for line in _captions(word)), 24) / 2
        centre = edge + half
        for dependent, head in ((word, previous), (previous, word)):
            if dependent is not None and head is not None and dependent.head == head.id:
                centre = max(centre, centres[-1] + _width(dependent.deprel, 11) + 24)
        centres.append(centre)
        edge = centre + half + _GAP
    return centres, edge


def is_right_to_left(forms: Sequence[str]) -> bool:
    directions = list(map(unicodedata.bidirectional, "".join(forms)))
    return directions.count("R") + directions.count("AL") > directions.count("L")


def _shading(word: Word) -> str:
    """The more doubtful an arc, the paler."""
    chance = word.head_confidence
    return "" if chance is None or chance >= _SURE else f' opacity="{_PALEST + (1 - _PALEST) * chance**2:.2f}"'


def format_svg(words: Sequence[Word], marked: Collection[int] = ()) -> str:
    """The arcs of the words in `marked`, counted from 1, stand out."""
    levels, (centres, width) = _levels([word.head or 0 for word in words]), _centres(words)
    if is_right_to_left([word.form for word in words]):
        centres = [width - centre for centre in centres]
    base = (max(levels.values(), default=0) + 1) * _LEVEL + _MARGIN
    shapes = []
    for word in words:
        x = centres[word.id]
        place = f'class="word" data-word="{word.id}" x="{x:.0f}" y="{base + 19}"'
        shapes.append(f'<text {place} font-size="15" fill="{_INK}">{_text(word.form)}</text>')
        for number, line in enumerate(_captions(word)):
            slant = ' font-style="italic"' if number == 1 and word.lemma != "_" else ""
            shapes.append(
                f'<text x="{x:.0f}" y="{base + 35 + number * _LINE}" fill="#5d6878"{slant}>{_text(line)}</text>'
            )
        if word.head is None:
            continue
        if word.head:
            side, top = 1 if x > centres[word.head] else -1, base - levels[word.id] * _LEVEL
            start = centres[word.head] + side * max(9 - levels[word.id], 3)
            bend = 7 * side
            line = f"M{start:.0f} {base}V{top + 7}q0 -7 {bend} -7H{x - bend:.0f}q{bend} 0 {bend} 7V{base - 5}"
        else:
            start, top, line = x, _MARGIN + 4, f"M{x:.0f} {_MARGIN + 4}V{base - 5}"
        colour, dashes = (_MARKED, ' stroke-dasharray="5 2"') if word.id in marked else (_ARC, "")
        shapes.append(
            f'<g class="arc{" marked" * (word.id in marked)}" data-word="{word.id}" fill="{colour}"{_shading(word)}>'
            f'<path d="{line}" fill="none" stroke="{colour}" stroke-width="1.3"{dashes}/>'
            f'<path d="M{x:.0f} {base + 1}l-3.5 -7h7z"/>'
            f'<text x="{(start + x) / 2:.0f}" y="{top - 3}" stroke="#fff" stroke-width="3" paint-order="stroke">'
            f"{_text(word.deprel)}</text></g>"
        )
    height = base + 31 + _LINE * max((len(_captions(word)) for word in words), default=1)
    size = f'width="{width:.0f}" height="{height}" viewBox="0 0 {width:.0f} {height}"'
    style = 'font-family="system-ui,sans-serif" font-size="11" text-anchor="middle"'
    paper = '<rect width="100%" height="100%" fill="#fff"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}>{paper}{"".join(shapes)}</svg>'


def differing_words(one: Sequence[Word], other: Sequence[Word]) -> list[int]:
    """The words whose head or label differs; all of them if the two are not the same words."""
    if [word.form for word in one] != [word.form for word in other]:
        return list(range(1, len(one) + 1))
    return [a.id for a, b in zip(one, other) if (a.head, a.deprel) != (b.head, b.deprel)]
