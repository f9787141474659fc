"""Reading the file of `--dictionary`: rows of form, lemma, UPOS and perhaps FEATS, as TSV or CoNLL-U."""

import sys
from collections import Counter
from collections.abc import Iterator

from parser_core.base.errors import FormatError, TreetallyError
from parser_core.base.files import PathLike
from parser_core.base.finding import local_files
from parser_core.base.progress import log
from parser_core.features.dictionary import DictionaryRows
from parser_core.formats import ReadOptions, open_stream
from parser_core.formats.format import InputFile
from parser_core.formats.io.decoding import line_fault
from parser_core.formats.io.streams import open_input
from parser_core.formats.sentences.blocks import split_columns
from parser_core.text.spelling import composed

Row = tuple[str, str, str, str]
_HEADER = ["form", "lemma", "upos"]


def _columns(line: str) -> list[str]:
    """Form, lemma, UPOS and any FEATS of a line. None of them for a line of CoNLL-U that is no word."""
    columns = split_columns(line, (3, 4, 10))
    if len(columns) == 10 and columns[0][:1].isdecimal():
        return [*columns[1:4], columns[5]] if columns[0].isdecimal() else []
    is_comment = line.startswith("#") and line.count("\t") < 2
    return [] if is_comment or not line.strip() else columns


def _rows(source: InputFile) -> Iterator[Row]:
    is_first = True
    for number, line in source.lines():
        if fault := line_fault(source.name, number, line):
            raise fault
        if not (columns := _columns(composed(line))):
            continue
        if not (3 <= len(columns) <= 4 and columns[0] and columns[2]):
            remedy = "give a form, a lemma, a UPOS and perhaps FEATS, with tabs between them, or give CoNLL-U"
            raise FormatError(source.name, number, f"this is no row of a dictionary; {remedy}")
        if not (is_first and [name.lower() for name in columns[:3]] == _HEADER):
            form, lemma, upos, feats = [*columns, "_"][:4]
            yield form, lemma or "_", sys.intern(upos), sys.intern(feats or "_")
        is_first = False


def read_dictionary(path: PathLike, encoding: str | None, known_tags: set[str]) -> DictionaryRows:
    """The distinct rows, commonest first. Warns if most have no UPOS that the treebank knows."""
    counts = Counter[Row]()
    for file in local_files(path):
        with open_input(file) as stream:
            for opened in open_stream(stream, file, ReadOptions("tokens", encoding)):  # which only unpacks and decodes
                counts.update(_rows(opened.source))
    rows = [row for row, _ in counts.most_common()]
    if not rows:
        raise TreetallyError(f"{path} holds no row; give rows of form, lemma and UPOS")
    found = DictionaryRows(*map(list, zip(*rows)))
    foreign = Counter(tag for tag in found.upos if tag not in known_tags)
    if 2 * foreign.total() > len(rows):
        examples = ", ".join(tag[:20] for tag, _ in foreign.most_common(3))
        log.warning(
            "Warning: most tags in %s, such as %s, are no UPOS of the treebank; is its third column UPOS?",
            path,
            examples,
        )
    return found
