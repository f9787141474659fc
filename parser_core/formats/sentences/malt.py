"""Malt-TAB: form, tag, head and an optional label. The one tag serves as both UPOS and XPOS."""

import re
from functools import partial

from parser_core.base.errors import FormatError
from parser_core.formats.format import Format, InputFile
from parser_core.formats.sentences.blocks import Block, column_or_nothing, read_blocks, read_heads, split_columns
from parser_core.sentence import Sentence

_WORD_LINE = re.compile(r"[^\t]+\t[^\t]+\t *\d+ *(\t[^\t]*)?\s*")


def _parse(block: Block, source: str) -> Sentence:
    rows = []
    for number, line in block:
        columns = split_columns(line, (2, 3, 4))
        if not 2 <= len(columns) <= 4 or not columns[0]:
            cause = f"found {len(columns)} columns; Malt-TAB has a form, a tag, a head and an optional label"
            raise FormatError(source, number, cause)
        rows.append(columns + ["_"] * (4 - len(columns)))
    forms, tags, heads, labels = zip(*rows)
    return Sentence(
        list(forms),
        upos=column_or_nothing(tags),
        xpos=column_or_nothing(tags),
        heads=read_heads(heads, [number for number, _ in block], source),
        deprels=column_or_nothing(labels),
        source=source,
        line=block[0][0],
    )


def _format(sentence: Sentence) -> str:
    columns = sentence.xpos or sentence.upos, list(map(str, sentence.heads)), sentence.deprels
    return "\n".join([*map("\t".join, zip(sentence.forms, *map(sentence.filled, columns))), "\n"])


def _recognises(source: InputFile) -> bool:
    return (
        source.suffix != ".txt" and bool(source.first_lines) and all(map(_WORD_LINE.fullmatch, source.first_lines[:5]))
    )


MALT = Format(
    name="malt",
    sentences=partial(read_blocks, parse=_parse, comments=False),
    write=partial(map, _format),
    suffixes=(".tab", ".malt"),
    recognises=_recognises,
    record_end="blank line",
)
