"""Word's documents: the body with its tables and text boxes, as tracked changes leave it, and then the notes."""

from collections.abc import Iterable, Iterator

from parser_core.base.errors import UnreadableFile
from parser_core.formats.documents.marked_text import MarkedText
from parser_core.formats.documents.packages import kind_of_package, open_package, part_at
from parser_core.formats.format import Format, InputFile
from parser_core.formats.markup.xml_events import End, Event, Start
from parser_core.formats.paragraphs import MAX_DOCUMENT, Paragraph, document_too_long

# Settings, deleted and moved text, pronunciation above a word, formulas, and the second copy of a text box.
_LEFT_OUT = frozenset(["pPr", "del", "moveFrom", "rt", "oMath", "Fallback"])
_CHARACTERS = {"tab": " ", "ptab": " ", "br": " ", "cr": " ", "noBreakHyphen": "-"}
_NOTES = ("footnotes.xml", "endnotes.xml")


def _paragraphs(events: Iterable[Event], text: MarkedText) -> Iterator[Paragraph]:
    left_out, is_text, is_hidden = 0, False, False  # the first is the depth inside an element that is passed over
    for event in events:
        if isinstance(event, Start) and (left_out or event.name in _LEFT_OUT):
            left_out += 1
        elif isinstance(event, End) and left_out:
            left_out -= 1
        elif isinstance(event, Start):
            is_text = event.name == "t"
            if event.name in ("r", "vanish"):
                is_hidden = event.name == "vanish" and event.attributes.get("val") not in ("0", "false", "off")
            elif event.name == "txbxContent":
                text.start_note()
            text.add(_CHARACTERS.get(event.name, ""))
        elif isinstance(event, End):
            is_text = False
            if event.name == "txbxContent":
                text.end_note()
            elif event.name == "p":
                text.end_paragraph()
                yield from text.finished(line=1)
        elif is_text and not is_hidden:
            text.add(event)


def _read(source: InputFile) -> Iterator[Paragraph]:
    with open_package(source.stream, source.name, "docx") as package:
        links = [element.attributes for element in package.elements("_rels/.rels")]
        bodies = [part_at(link.get("Target", "")) for link in links if link.get("Type", "").endswith("/officeDocument")]
        if not bodies:
            raise UnreadableFile(f"{source.name} names no main document; save it again")
        text = MarkedText()
        for part in [bodies[0], *filter(package.has, (part_at(name, bodies[0]) for name in _NOTES))]:
            for paragraph in _paragraphs(package.events(part), text):
                if paragraph.offset + len(paragraph.text) > MAX_DOCUMENT:
                    raise UnreadableFile(str(document_too_long(source.name, 1)))
                yield paragraph


DOCX = Format(
    name="docx",
    paragraphs=_read,
    suffixes=(".docx",),
    recognises=lambda source: source.is_zip and kind_of_package(source.stream) == "docx",
    binary=True,
    has_markup=True,
)
