"""A sentence's tree as an SVG picture."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from html import escape

from parser_core.words import Word

_LEVEL, _GAP, _MARGIN, _LINE = 24, 18, 10, 13
# Each has a contrast of more than 4.5 to 1 on white.
_INK, _CAPTION, _ARC, _MARKED = "#1c2430", "#5d6878", "#46607f", "#c2410c"
_SURE = 0.9
_DIRECTIONS = {"L": "L", "R": "R", "AL": "R"}  # of Unicode's bidirectional classes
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


def _centres(versions: Sequence[Sequence[Word]], remarks: Mapping[int, str]) -> tuple[list[float], float]:
    """In every version, words stand far enough apart for their captions and for the labels between neighbours."""
    centres, edge = [0.0], float(_MARGIN)
    for place, same in enumerate(zip(*versions)):
        lines = [remarks.get(place + 1, ""), *(line for word in same for line in _captions(word))]
        half = max(_width(same[0].form, 15), *(_width(line, 11) for line in lines), 24) / 2
        centre = edge + half
        for previous, word in (words[place - 1 : place + 1] for words in versions if place):
            for dependent, head in ((word, previous), (previous, word)):
                if dependent.head == head.id:
                    centre = max(centre, centres[-1] + _width(dependent.deprel, 11) + 24)
        centres.append(centre)
        edge = centre + half + _GAP
    return centres, edge


def _direction(text: str) -> str:
    """L or R, by the first letter that has a direction; empty if none has."""
    return next((_DIRECTIONS[one] for one in map(unicodedata.bidirectional, text) if one in _DIRECTIONS), "")


def is_right_to_left(forms: Sequence[str]) -> bool:
    """Most words decide, or else the first. Names say little about the sentence, so capitalised words do not count."""
    directions = [_direction(form) for form in forms if form == form.lower()]
    if directions.count("R") != directions.count("L"):
        return directions.count("R") > directions.count("L")
    return _direction("".join(forms)) == "R"


def _line_of_text(text: str, attributes: str, is_mirrored: bool) -> str:
    """In a sentence that runs from right to left, a bracket must be told so, or it faces outwards."""
    direction = ' direction="rtl" unicode-bidi="embed"' if is_mirrored and _direction(text) != "L" else ""
    return f"<text {attributes}{direction}>{_text(text)}</text>"


def _word(word: Word, x: float, base: int, is_highlighted: bool, remark: str, is_mirrored: bool) -> str:
    look = f'fill="{_MARKED}" font-weight="700"' if is_highlighted else f'fill="{_INK}"'
    own = f'class="word{" matched" * is_highlighted}" data-word="{word.id}" x="{x:.0f}" y="{base + 19}" font-size="15"'
    shapes = [_line_of_text(word.form, f"{own} {look}", is_mirrored)]
    for number, line in enumerate(_captions(word)):
        slant = ' font-style="italic"' if number == 1 and word.lemma != "_" else ""
        place = f'x="{x:.0f}" y="{base + 35 + number * _LINE}"'
        shapes.append(_line_of_text(line, f'{place} fill="{_CAPTION}"{slant}', is_mirrored))
    if remark:
        place = f'x="{x:.0f}" y="{base + 35 + len(_captions(word)) * _LINE}"'
        shapes.append(_line_of_text(remark, f'class="remark" {place} fill="{_MARKED}" font-weight="700"', False))
    return "".join(shapes)


def _arc(word: Word, centres: Sequence[float], base: int, level: int, is_marked: bool) -> str:
    """A marked arc is orange, dashed and bold. A doubtful one is dotted, with a hollow tip and a slanted label."""
    x = centres[word.id]
    if word.head:
        side, top = 1 if x > centres[word.head] else -1, base - level * _LEVEL
        start, bend = centres[word.head] + side * max(9 - level, 3), 7 * side
        line = f"M{start:.0f} {base}V{top + 7}q0 -7 {bend} -7H{x - bend:.0f}q{bend} 0 {bend} 7V{base - 5}"
    else:
        start, top, line = x, _MARGIN + 4, f"M{x:.0f} {_MARGIN + 4}V{base - 5}"
    is_doubtful = word.head_confidence is not None and word.head_confidence < _SURE
    colour, classes, look, dashes, tip = _ARC, "arc", "", 'stroke-width="1.3"', ""
    if is_marked:
        colour, classes, look, dashes = (
            _MARKED,
            "arc marked",
            ' font-weight="700"',
            'stroke-width="1.8" stroke-dasharray="5 2"',
        )
    if is_doubtful:
        classes, look = f"{classes} doubtful", f'{look} font-style="italic"'
        dashes, tip = (
            'stroke-width="2" stroke-dasharray="0.1 4" stroke-linecap="round"',
            f' fill="#fff" stroke="{colour}"',
        )
    return (
        f'<g class="{classes}" data-word="{word.id}" fill="{colour}"{look}>'
        f'<path d="{line}" fill="none" stroke="{colour}" {dashes}/>'
        f'<path d="M{x:.0f} {base + 1}l-3.5 -7h7z"{tip}/>'
        f'<text x="{(start + x) / 2:.0f}" y="{top - 3}" stroke="#fff" stroke-width="3" paint-order="stroke">'
        f"{_text(word.deprel)}</text></g>"
    )


def format_svg(
    words: Sequence[Word],
    marked: Collection[int] = (),
    *,
    highlighted: Collection[int] = (),
    remarks: Mapping[int, str] | None = None,
    beside: Sequence[Sequence[Word]] = (),
) -> str:
    """The arcs of the words in `marked`, counted from 1, stand out, and so do the words in `highlighted`.

    `remarks` go under their words. Trees that are drawn `beside` each other have their words in the same places.
    """
    remarks, is_mirrored = remarks or {}, is_right_to_left([word.form for word in words])
    levels, (centres, width) = _levels([word.head or 0 for word in words]), _centres([words, *beside], remarks)
    if is_mirrored:
        centres = [width - centre for centre in centres]
    base = (max(levels.values(), default=0) + 1) * _LEVEL + _MARGIN
    shapes = []
    for word in words:
        shapes.append(
            _word(word, centres[word.id], base, word.id in highlighted, remarks.get(word.id, ""), is_mirrored)
        )
        if word.head is not None:
            shapes.append(_arc(word, centres, base, levels.get(word.id, 0), word.id in marked))
    height = base + 31 + _LINE * max((len(_captions(word)) + (word.id in remarks) for word in words), default=1)
    size = f'width="{width:.0f}" height="{height}" viewBox="0 0 {width:.0f} {height}"'
    style = 'font-family="system-ui,sans-serif" font-size="11" text-anchor="middle"'
    paper = '<rect width="100%" height="100%" fill="#fff"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}>{paper}{"".join(shapes)}</svg>'


def differing_words(one: Sequence[Word], other: Sequence[Word]) -> list[int]:
    """The words whose head or label differs; all of them if the two are not the same words."""
    if [word.form for word in one] != [word.form for word in other]:
        return list(range(1, len(one) + 1))
    return [a.id for a, b in zip(one, other) if (a.head, a.deprel) != (b.head, b.deprel)]
