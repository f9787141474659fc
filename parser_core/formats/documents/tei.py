"""The Text Encoding Initiative's XML: the text as a reader would have it, without the header."""

import re
from collections.abc import Iterator

from parser_core.base.errors import UnreadableFile
from parser_core.formats.documents.marked_text import MarkedText
from parser_core.formats.documents.whole_files import with_declared_encoding
from parser_core.formats.format import Format, InputFile
from parser_core.formats.io.decoding import line_fault, read_fragments
from parser_core.formats.markup.xml_events import End, Start, xml_events
from parser_core.formats.paragraphs import MAX_DOCUMENT, PART_SIZE, Document, Paragraph, document_too_long

_TEXTS, _CORPORA = ("TEI", "TEI.2"), ("teiCorpus", "teiCorpus.2")
_ROOT = re.compile(r"<(?![?!])(?:\w+:)?([\w.]+)")
_COMMENT = re.compile(r"<!--.*?(?:-->|\Z)", re.DOTALL)
_BLOCKS = frozenset(
    "ab argument back body byline castItem cell closer dateline div div1 div2 div3 div4 div5 div6 div7 docAuthor "
    "docImprint epigraph front head item label lg list opener p postscript s salute signed sp speaker text titlePart "
    "trailer u".split()
)
_LEFT_OUT = frozenset(
    "teiHeader facsimile sourceDoc standOff fs linkGrp spanGrp interpGrp "  # about the text
    "fw del surplus figDesc desc formula metamark rdg rdgGrp witDetail am".split()  # not a part of it
)
_NOTES = frozenset(["note", "stage", "figure"])
_BREAKS = frozenset(["lb", "pb", "cb", "l", "gap", "space"])
_AS_IN_THE_SOURCE = frozenset(["sic", "abbr", "orig"])  # a <choice> has the editor's reading beside these
_CHUNK = 1 << 20  # in characters


class _Reader:
    def __init__(self, source: InputFile) -> None:
        self._source, self._text = source, MarkedText()
        self._open: list[str] = []
        self._left_out_at: int | None = None  # the depth of the element that is being passed over
        self._choices: list[bool] = []  # for each open <choice>, whether a reading has been taken
        self._size, self._line, self._last_ended = 0, 1, ""

    def _chunks(self) -> Iterator[str]:
        """A document may have `MAX_DOCUMENT` characters with its markup, and a corpus any number of documents."""
        source, held, size = self._source, list[str](), 0
        for number, fragment in read_fragments(source.stream, source.name, source.reading.encoding, PART_SIZE):
            if fault := line_fault(source.name, number, fragment):
                raise UnreadableFile(str(fault))
            held.append(fragment if self._size or fragment.strip() else "")
            size, self._size = size + len(fragment), self._size + len(held[-1])
            if self._size > MAX_DOCUMENT or size > MAX_DOCUMENT:
                raise UnreadableFile(str(document_too_long(source.name, self._line)))
            if size >= _CHUNK and self._size:
                yield "".join(held)
                held, size = [], 0
        yield "".join(held)

    def _is_left_out(self, name: str) -> bool:
        if self._open[-2:-1] != ["choice"]:
            return name in _LEFT_OUT
        is_taken = not self._choices[-1] and name not in _AS_IN_THE_SOURCE
        self._choices[-1] |= is_taken
        return not is_taken

    def _start(self, element: Start) -> None:
        name, text = element.name, self._text
        if name in _TEXTS and len(self._open) > 1:
            self._text, self._size = MarkedText(Document(element.attributes.get("id"))), 1
        elif name == "choice":
            self._choices.append(False)
        elif name in _NOTES:
            text.start_note()
        elif name in _BLOCKS:
            text.end_paragraph()
        elif name in _BREAKS and element.attributes.get("break") == "no":
            text.join(divider="-\xad¬")
        elif name in _BREAKS or name == self._last_ended == "w":
            text.add(" ")

    def _end(self, name: str) -> None:
        if name == "choice":
            self._choices.pop()
        elif name in _NOTES:
            self._text.end_note()
        elif name in _BLOCKS or name in _TEXTS:
            self._text.end_paragraph()

    def paragraphs(self) -> Iterator[Paragraph]:
        for event in xml_events(self._chunks(), self._source.name):
            if isinstance(event, Start):
                if not self._open and event.name not in (*_TEXTS, *_CORPORA):
                    cause = f"its root is <{event.name[:40]}>, not <TEI>"
                    raise UnreadableFile(f"{self._source.name} is not TEI: {cause}; check its --format")
                self._open.append(event.name)
                if self._left_out_at is None and self._is_left_out(event.name):
                    self._left_out_at = len(self._open)
                elif self._left_out_at is None:
                    self._start(event)
                    yield from self._text.finished(self._line)
                    self._line = event.line if event.name in _BLOCKS else self._line
            elif isinstance(event, End):
                if self._left_out_at is None:
                    self._end(event.name)
                    yield from self._text.finished(self._line)
                elif self._left_out_at == len(self._open):
                    self._left_out_at = None
                self._open.pop()
            elif self._left_out_at is None and self._open[-1] not in ("choice", "app", "subst"):
                self._text.add(event)
            self._last_ended = event.name if isinstance(event, End) else ""


def _recognises(source: InputFile) -> bool:
    root = _ROOT.search(_COMMENT.sub("", source.start)) if source.start.lstrip().startswith("<") else None
    return root is not None and root[1] in (*_TEXTS, *_CORPORA)


TEI = Format(
    name="tei",
    paragraphs=lambda source: _Reader(with_declared_encoding(source)).paragraphs(),
    suffixes=(".tei",),
    recognises=_recognises,
    has_markup=True,
)
