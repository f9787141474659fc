"""CoNLL-U, and CoNLL-X, which has the same columns without comments, range lines or empty nodes."""

import re
from dataclasses import replace
from functools import partial

from parser_core.base.errors import FormatError
from parser_core.formats.format import Format, InputFile
from parser_core.formats.sentences.blocks import (
    Block,
    column_or_nothing,
    first_word_line,
    read_blocks,
    read_heads,
    split_columns,
)
from parser_core.sentence import Sentence
from parser_core.words import EmptyNode, MultiwordToken

_SPECIAL_ID = re.compile(r"([0-9]{1,9})([-.])([0-9]{1,9})")
_FIRST_WORD = re.compile(r"\s*[01]([-.]\d+)? *(\t[^\t]*){5,}|\s*1( +\S+){5} +(\d+|_)( +\S+){2} +(_|\S+=\S+)\s*")
_CONLLX_SUFFIXES = (".conll", ".conllx")


def parse_block(block: Block, source: str, widths: tuple[int, ...] = (10,)) -> Sentence:
    sentence = Sentence([], source=source)
    rows: list[list[str]] = []
    numbers: list[int] = []
    for number, line in block:
        if line.lstrip()[0] == "#":
            if sentence.line:
                raise FormatError(source, number, "a comment inside a sentence; put a blank line before it")
            sentence.comments.append(line.lstrip())
            continue
        columns = split_columns(line, widths)
        if len(columns) not in widths:
            cause = f"found {len(columns)} columns, not 10; separate them with tabs and write _ for an empty one"
            raise FormatError(source, number, cause)
        widths, sentence.line = (len(columns),), sentence.line or number
        columns += ["_"] * (10 - len(columns))
        if not columns[1]:
            raise FormatError(source, number, "FORM is empty; give the word, or _")
        if columns[0] == str(len(rows) + 1):
            rows.append(columns)
            numbers.append(number)
        else:
            _add_special_line(sentence, columns, len(rows), number)
    if any(token.last > len(rows) for token in sentence.multiwords) or (sentence.line and not rows):
        raise FormatError(source, block[-1][0], "the sentence ends before the words it announces; add them")
    if rows:
        _, forms, lemmas, upos, xpos, feats, heads, deprels, deps, misc = zip(*rows)
        sentence.forms, sentence.heads = list(forms), read_heads(heads, numbers, source)
        sentence.lemmas, sentence.upos, sentence.xpos = map(column_or_nothing, (lemmas, upos, xpos))
        sentence.feats, sentence.deprels = map(column_or_nothing, (feats, deprels))
        sentence.deps, sentence.misc = map(column_or_nothing, (deps, misc))
    return sentence


def _add_special_line(sentence: Sentence, columns: list[str], words: int, number: int) -> None:
    match = _SPECIAL_ID.fullmatch(columns[0])
    covered = sentence.multiwords[-1].last if sentence.multiwords else 0
    columns = [column or "_" for column in columns]
    if match and match[2] == "-" and covered < int(match[1]) == words + 1 <= int(match[3]):
        sentence.multiwords.append(MultiwordToken(words + 1, int(match[3]), columns[1], "\t".join(columns[2:])))
    elif match and match[2] == "." and int(match[1]) == words:
        sentence.empty_nodes.append(EmptyNode(words, "\t".join(columns)))
    else:
        restarts = words and columns[0].split("-")[0] == "1"
        remedy = "put a blank line between sentences" if restarts else "number the words 1, 2, 3 and so on"
        raise FormatError(sentence.source, number, f"expected ID {words + 1}, found {columns[0][:30]!r}; {remedy}")


def _format_conllx(sentence: Sentence) -> str:
    return replace(sentence, comments=[], multiwords=[], empty_nodes=[], deps=[], misc=[], extra={}).to_conllu()


def _is_conllu(source: InputFile) -> bool:
    return source.suffix == ".conllu" or bool(_FIRST_WORD.fullmatch(first_word_line(source)))


def _is_conllx(source: InputFile) -> bool:
    is_short = source.suffix != ".conllu" and first_word_line(source).count("\t") in (5, 7)
    return _is_conllu(source) and (is_short or source.suffix in _CONLLX_SUFFIXES)


CONLLU = Format(
    name="conllu",
    sentences=partial(read_blocks, parse=parse_block, comments=True),
    write=partial(map, Sentence.to_conllu),
    suffixes=(".conllu",),
    recognises=_is_conllu,
    record_end="blank line",
)
CONLLX = Format(
    name="conllx",
    sentences=partial(read_blocks, parse=partial(parse_block, widths=(10, 8, 6)), comments=True),
    write=partial(map, _format_conllx),
    suffixes=_CONLLX_SUFFIXES,
    recognises=_is_conllx,
    record_end="blank line",
)
