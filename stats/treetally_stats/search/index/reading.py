"""From a file of trees, in any format that has them, to the content of its segments."""

import io
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import IO

from parser_core.base.errors import EncodingError, FormatError, TreetallyError
from parser_core.formats import Opened, ReadOptions, open_stream, read_stream
from parser_core.formats.format import EVERY_FIELD
from parser_core.formats.io.compression import damage_reported
from parser_core.sentence import Sentence
from treetally_stats.search.index.segment import About, sections_of

SEGMENT_BYTES = 32 << 20  # of CoNLL-U; a part of an annotated folder mostly fits, and its words have codes of 16 bits
_BLOCK_BYTES = 1 << 20


def _tidied(sentences: Iterable[Sentence]) -> Iterator[bytes]:
    for sentence in sentences:
        if max(sentence.heads, default=0) > len(sentence):
            sentence.check_tree()
        if sentence.extra:
            ranges = [one._replace(rest="\t".join(one.rest.split("\t")[:8])) for one in sentence.multiwords]
            comments = [line for line in sentence.comments if "global.columns" not in line]
            sentence = replace(sentence, extra={}, multiwords=ranges, empty_nodes=[], comments=comments)
        yield sentence.to_conllu().encode()


def _blocks(opened: Opened) -> tuple[Iterable[bytes], bool]:
    """The file as CoNLL-U, and whether that comes from the general reader."""
    source, format = opened.source, opened.format
    if format.name == "conllu" and b"\r" not in source.head and b"\0" not in source.head:
        return iter(partial(source.stream.read, _BLOCK_BYTES), b""), False
    if format.name == "parquet":
        from treetally_stats.search.index.word_rows import as_conllu

        return as_conllu(source.stream, source.name), False
    if format.sentences is None or format.name == "tokens":
        raise TreetallyError(f"{source.name} has no trees to search; parse it first, with `treetally annotate`")
    return _tidied(opened.sentences()), True


def _whole_sentences(blocks: Iterable[bytes]) -> Iterator[bytes]:
    """Joins the blocks into texts of about a segment's size, which end where a sentence does."""
    held = bytearray()
    for block in blocks:
        held += block
        if len(held) >= SEGMENT_BYTES:
            blank_line = max(held.rfind(b"\n\n"), held.rfind(b"\n\r\n"))
            end = held.index(b"\n", blank_line + 1) + 1 if blank_line >= 0 else len(held)
            yield bytes(held[:end])
            del held[:end]
    if held:
        yield bytes(held)


def _read_generally(text: bytes, name: str, lines_before: int) -> bytes:
    """The general reader forgives what can be forgiven, and says what is wrong with the rest."""
    try:
        return b"".join(_tidied(read_stream(io.BytesIO(text), name, ReadOptions("conllu"))))
    except FormatError as fault:
        raise type(fault)(fault.source, fault.line + lines_before, fault.cause) from None


def _segments_in(stream: IO[bytes], name: str) -> Iterator[tuple[About, dict[str, bytes]]]:
    for opened in open_stream(stream, name, ReadOptions(keep_columns=EVERY_FIELD)):
        if not opened.source.start.strip():
            continue
        (blocks, is_tidied), own_name = _blocks(opened), opened.source.name
        inherited, lines = dict[str, str](), 0
        with damage_reported(own_name):
            for text in _whole_sentences(blocks):
                found = sections_of(text, is_tidied, inherited)
                found = found or sections_of(_read_generally(text, own_name, lines), True, inherited)
                if found is None:
                    raise TreetallyError(f"{own_name} has a line that CoNLL-U cannot hold; run `treetally check` on it")
                lines += text.count(b"\n")
                yield found


def segments_in(stream: IO[bytes], name: str) -> Iterator[tuple[About, dict[str, bytes]]]:
    try:
        yield from _segments_in(stream, name)
    except EncodingError as fault:  # whose own remedy is an option that a search lacks
        raise EncodingError(fault.source, fault.line, "the line is not valid UTF-8; save the file as that") from None
