"""The vertical files of CWB and Sketch Engine: a word a line, with tags for documents, paragraphs and sentences.

The word is in the first column. Corpora differ in the others, so those are read only if they are as `write` has them.
"""

import re
from collections.abc import Iterable, Iterator, Mapping

from parser_core.base.progress import log
from parser_core.formats.format import EVERY_FIELD, Format, InputFile, ReadOptions
from parser_core.formats.markup.tag_lines import Tag, tag_of, unescaped
from parser_core.formats.paragraphs import Document
from parser_core.formats.sentences.blocks import (
    MAX_BLOCK_CHARACTERS,
    MAX_BLOCK_LINES,
    Block,
    column_or_nothing,
    parsed_blocks,
    split_columns,
)
from parser_core.sentence import NO_SPACE, Sentence
from parser_core.text.metadata import on_one_line
from parser_core.words import MultiwordToken

_DOCUMENTS = ("doc", "text")
_STRUCTURES = (*_DOCUMENTS, "p", "s")
_OWN_COLUMNS = 8  # word, lemma, UPOS, XPOS, features, number, head and label
_LONGEST_VALUE = 4095  # in bytes; this also keeps lines within CWB's 65,534
_LIKE_A_TAG = re.compile(r"<(?<![^\n]<)(?=[!?]|/?(?:doc|text|p|s|mwt|g)[\s/>])")
_LIKE_AN_ENTITY = re.compile(r"&(?=(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[0-9a-fA-F]{1,6});)")
_BACKSLASH = re.compile(r"""\\(?=[\\"']|$)""")


def _blocks(source: InputFile) -> Iterator[tuple[Block, bool]]:
    """Yields each sentence's lines, with the opening tags before them. Outside `<s>`, a blank line ends one too."""
    block: Block = []
    size, has_words, in_sentence, skipping = 0, False, False, False
    for number, line in source.lines():
        tag, is_blank = tag_of(line), not line.strip()
        if (tag and tag.name in _STRUCTURES) or (is_blank and not in_sentence):
            if has_words:
                yield block, True
            if has_words or (tag and tag.closes and tag.name in _DOCUMENTS):
                block, size = [], 0
            has_words, skipping, in_sentence = False, False, bool(tag and tag.name == "s" and not tag.closes)
        if is_blank or skipping:
            continue
        block.append((number, line))
        size, has_words = size + len(line), has_words or tag is None
        if len(block) > MAX_BLOCK_LINES or size > MAX_BLOCK_CHARACTERS:
            yield block, False
            block, size, has_words, skipping = [], 0, False, True
    if has_words:
        yield block, True


def _heading(document: Tag, reading: ReadOptions) -> list[str]:
    """The comments for a document's id, and for those of its attributes that are to be kept."""
    names = (
        set(document.attributes) - {reading.id_column} if reading.keep_columns == EVERY_FIELD else reading.keep_columns
    )
    fields = [f"# {name} = {' '.join(value.split())}" for name, value in document.attributes.items() if name in names]
    return [Document(document.attributes.get(reading.id_column)).comment, *fields]


def _comments(opening: list[Tag], reading: ReadOptions) -> list[str]:
    """The CoNLL-U comments for the tags that open before a sentence. Of nested documents, the outer one counts."""
    heading = next((_heading(tag, reading) for tag in opening if tag.name in _DOCUMENTS), [])
    paragraphs = ["# newpar" for tag in opening if tag.name == "p"]
    ids = [f"# sent_id = {tag.attributes['id']}" for tag in opening if tag.name == "s" and "id" in tag.attributes]
    return heading + paragraphs[:1] + ids[-1:]


def _take_own_columns(sentence: Sentence, rows: list[list[str]]) -> None:
    if not rows or any(len(row) != _OWN_COLUMNS or row[5] != str(word) for word, row in enumerate(rows, 1)):
        return
    _, lemmas, upos, xpos, feats, _, heads, labels = zip(*rows)
    if all(head == "_" or (head.isdecimal() and len(head) < 10) for head in heads):
        sentence.lemmas, sentence.upos, sentence.xpos = map(column_or_nothing, (lemmas, upos, xpos))
        sentence.feats, sentence.deprels = map(column_or_nothing, (feats, labels))
        sentence.heads = [] if "_" in heads else list(map(int, heads))


def _parse(block: Block, name: str, reading: ReadOptions, has_markup: bool) -> Sentence:
    sentence, opening, rows, glued = Sentence([], source=name), list[Tag](), list[list[str]](), set[int]()
    token_start, token_form = 0, ""
    for number, line in block:
        if (tag := tag_of(line)) is None:
            cells = split_columns(line.strip(), ()) if "\t" in line else [line.strip()]
            rows.append([" ".join(unescaped(cell).split()) for cell in cells] if has_markup and "&" in line else cells)
            sentence.line = sentence.line or number
        elif tag.name == "g":
            glued.add(len(rows))
        elif tag.name == "mwt" and not tag.closes:
            token_start, token_form = len(rows) + 1, tag.attributes.get("form", "")
        elif tag.name == "mwt" and token_form and token_start < len(rows):
            sentence.multiwords.append(MultiwordToken(token_start, len(rows), token_form, "\t".join("_" * 8)))
            token_form = ""
        elif not tag.closes:
            opening.append(tag)
    sentence.forms, sentence.comments = [row[0] or "_" for row in rows], _comments(opening, reading)
    for place, token in enumerate(sentence.multiwords):
        if token.last in glued:
            glued.remove(token.last)
            sentence.multiwords[place] = token._replace(rest="_\t" * 7 + NO_SPACE)
    sentence.misc = column_or_nothing([NO_SPACE if word in glued else "_" for word in range(1, len(rows) + 1)])
    _take_own_columns(sentence, rows)
    return sentence


def _read(source: InputFile) -> Iterator[Sentence]:
    has_markup = any(map(tag_of, source.first_lines))
    return parsed_blocks(_blocks(source), source, lambda block, name: _parse(block, name, source.reading, has_markup))


def _recognises(source: InputFile) -> bool:
    tags = list(map(tag_of, source.first_lines))
    words = [line.strip() for line, tag in zip(source.first_lines, tags) if tag is None]
    structures = {tag.name for tag in tags if tag and tag.name in _STRUCTURES}
    is_wiki = (
        structures == {"doc"} and "\t" not in source.start and any(tag and "title" in tag.attributes for tag in tags)
    )
    return (
        bool(structures and words)
        and not is_wiki
        and 10 * sum(" " in word and "\t" not in word for word in words) <= len(words)
    )


def _clipped(value: str) -> str:
    if len(content := value.encode(errors="replace")) <= _LONGEST_VALUE:
        return value
    log.warning("Warning: '%.20s…' was cut to %d bytes, which is all that CWB takes", value, _LONGEST_VALUE)
    return content[: _LONGEST_VALUE - 3].decode(errors="ignore") + "…"


def _attribute(name: str, value: str) -> str:
    """Manatee takes a backslash before the quote, or before another, as an escape."""
    value = _BACKSLASH.sub("&#92;", _LIKE_AN_ENTITY.sub("&amp;", value))
    quote = "'" if '"' in value and "'" not in value else '"'
    return f" {name}={quote}{_clipped(value.replace(quote, '&quot;'))}{quote}"


def _opening(name: str, attributes: Mapping[str, str | None]) -> str:
    return f"<{name}{''.join(_attribute(key, value) for key, value in attributes.items() if value)}>\n"


def _format(sentence: Sentence) -> str:
    """Manatee decodes no entities, so they are written only for what would be misread without."""
    columns = map(sentence.filled, (sentence.lemmas, sentence.upos, sentence.xpos, sentence.feats))
    tree = map(sentence.filled, (list(map(str, sentence.heads)), sentence.deprels))
    rows = "\n".join(map("\t".join, zip(sentence.forms, *columns, map(str, range(1, len(sentence) + 1)), *tree)))
    lines = _LIKE_A_TAG.sub("&lt;", _LIKE_AN_ENTITY.sub("&amp;", rows)).split("\n")
    if max(map(len, lines)) > _LONGEST_VALUE // 4:
        lines = ["\t".join(map(_clipped, line.split("\t"))) for line in lines]
    for word, notes in enumerate(sentence.misc):
        if NO_SPACE in notes:
            lines[word] += "\n<g/>"
    for token in sentence.multiwords:
        lines[token.first - 1] = _opening("mwt", {"form": token.form}) + lines[token.first - 1]
        lines[token.last - 1] += "\n</mwt>\n<g/>" if NO_SPACE in token.rest else "\n</mwt>"
    return _opening("s", {"id": sentence.comment("sent_id")}) + "\n".join(lines) + "\n</s>\n"


def _write(sentences: Iterable[Sentence]) -> Iterator[str]:
    document_end = paragraph_end = ""
    for sentence in sentences:
        if (document := sentence.comment("newdoc")) is not None:
            yield paragraph_end + document_end + _opening("doc", {"id": document, **on_one_line(sentence.metadata)})
            document_end, paragraph_end = "</doc>\n", ""
        if sentence.comment("newpar") is not None:
            yield paragraph_end + "<p>\n"
            paragraph_end = "</p>\n"
        yield _format(sentence)
    yield paragraph_end + document_end


VERTICAL = Format(name="vertical", sentences=_read, write=_write, suffixes=(".vert", ".vrt"), recognises=_recognises)
