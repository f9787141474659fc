"""CoNLL-2009. Each gold column has a predicted one beside it, which serves where the gold one is empty."""

import re
from functools import partial

from parser_core.base.errors import FormatError
from parser_core.formats.format import Format, InputFile
from parser_core.formats.sentences.blocks import Block, first_word_line, read_blocks, split_columns
from parser_core.formats.sentences.conll import parse_block
from parser_core.sentence import Sentence

_SYNTAX_COLUMNS = 12  # those of predicates and their arguments follow, and are not read
_FIRST_WORD = re.compile(r"\s*1( *\t[^\t]+){7}(\t *(\d+|_) *){2}(\t[^\t]+){2}(\t.*)?")


def _parse(block: Block, source: str) -> Sentence:
    comments = [(number, line) for number, line in block if line.lstrip()[0] == "#"]
    rows = {number: split_columns(line, ()) for number, line in block if line.lstrip()[0] != "#"}
    for number, cells in rows.items():
        if len(cells) < _SYNTAX_COLUMNS:
            raise FormatError(source, number, f"found {len(cells)} columns; CoNLL-2009 has {_SYNTAX_COLUMNS} or more")
    lemma, tag, feats, head, label = (
        gold if any(cells[gold] not in ("_", "") for cells in rows.values()) else gold + 1
        for gold in range(2, _SYNTAX_COLUMNS, 2)
    )
    places = 0, 1, lemma, tag, tag, feats, head, label
    words = [(number, "\t".join([*(cells[place] for place in places), "_", "_"])) for number, cells in rows.items()]
    return parse_block(sorted(comments + words), source)


def _recognises(source: InputFile) -> bool:
    return source.suffix != ".conllu" and bool(_FIRST_WORD.fullmatch(first_word_line(source)))


CONLL2009 = Format(
    name="conll2009",
    sentences=partial(read_blocks, parse=_parse, comments=True),
    suffixes=(".conll09", ".conll2009"),
    recognises=_recognises,
    record_end="blank line",
)
