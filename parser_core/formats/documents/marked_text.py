"""Gathers the paragraphs of a document as its markup is read."""

import re
from collections.abc import Iterator

from parser_core.formats.paragraphs import Document, Paragraph, paragraphs_in

_WHITE_SPACE = re.compile(r"[ \t\r\n]+")


class MarkedText:
    """Offsets count in the text that the paragraphs make, with a blank line between them."""

    def __init__(self, document: Document | None = None) -> None:
        self._document, self.size = document, 0
        self._pieces: list[list[str]] = [[]]  # of the open paragraph, and of each note that is open inside it
        self._notes: list[str] = []
        self._finished: list[str] = []
        self._is_joining = False

    def add(self, text: str) -> None:
        text = text.lstrip() if self._is_joining else text
        if text:
            self._pieces[-1].append(text)
            self._is_joining = False

    def join(self, divider: str = "") -> None:
        """What comes next belongs to the last word, which loses a `divider` at its end."""
        pieces, self._is_joining = self._pieces[-1], True
        while pieces and not pieces[-1].strip():
            pieces.pop()
        if pieces:
            pieces[-1] = pieces[-1].rstrip().rstrip(divider)

    def end_paragraph(self) -> None:
        text, is_note = _WHITE_SPACE.sub(" ", "".join(self._pieces[-1])).strip(), len(self._pieces) > 1
        self._pieces[-1] = []
        (self._notes if is_note else self._finished).extend(filter(None, [text]))
        if not is_note:
            self._finished += self._notes
            self._notes = []

    def start_note(self) -> None:
        """Opens a footnote. Its paragraphs come after the open one, so that they break no sentence."""
        self._pieces.append([])

    def end_note(self) -> None:
        self.end_paragraph()
        self._pieces.pop()

    def finished(self, line: int) -> Iterator[Paragraph]:
        """Yields the paragraphs that have ended since the last call."""
        texts, self._finished = self._finished, []
        for text in texts:
            for part in paragraphs_in(Document(None, text, line), "text", marked=False):
                yield part._replace(offset=self.size + part.offset, document=self._document)
            self.size += len(text) + 2
