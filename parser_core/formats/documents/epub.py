"""E-books: their chapters in the order of the spine, each as a browser would show its body."""

import html
import io
import re
from collections.abc import Iterator

from parser_core.base.errors import UnreadableFile
from parser_core.formats.documents.packages import Package, kind_of_package, open_package, part_at
from parser_core.formats.documents.whole_files import declared_encoding
from parser_core.formats.format import Format, InputFile
from parser_core.formats.io.decoding import UNDECODED, decoded
from parser_core.formats.markup.html_text import text_of_html
from parser_core.formats.markup.xml_events import End, Start, xml_events
from parser_core.formats.paragraphs import MAX_DOCUMENT, PART_SIZE, Paragraph, document_too_long, paragraphs_of

_ENCRYPTION = "META-INF/encryption.xml"
_BODY = re.compile(r"<body[\s>/]", re.IGNORECASE)
_EMPTY_ELEMENT = re.compile(r"<(?!br\b)([A-Za-z][\w:.-]*+)[^<>]*+(?<=/)>")  # which HTML would take for a start tag


def _chapters(package: Package) -> list[str]:
    """The names of their parts. The table of contents and pictures are left out."""
    roots = [one.attributes.get("full-path") for one in package.elements("META-INF/container.xml")]
    index = part_at(next(filter(None, roots), "content.opf"))
    elements = package.elements(index)
    items = {one.attributes.get("id"): one.attributes for one in elements if one.name == "item"}
    spine = [items.get(one.attributes.get("idref")) for one in elements if one.name == "itemref"]
    if not spine or None in spine:
        raise UnreadableFile(f"{package.name} does not list its chapters in {index[:100]}; save it again")
    return [
        part_at(item.get("href", ""), index)
        for item in filter(None, spine)
        if "html" in item.get("media-type", "html") and "nav" not in item.get("properties", "").split()
    ]


def _check_not_encrypted(package: Package, chapters: list[str]) -> None:
    """Fonts often are, which does not matter."""
    links = [one.attributes.get("URI") for one in package.elements(_ENCRYPTION)] if package.has(_ENCRYPTION) else []
    if set(chapters).intersection(map(part_at, filter(None, links))):
        raise UnreadableFile(f"{package.name} is encrypted against copying; give a copy that is not")


def _text_of(package: Package, chapter: str, encoding: str | None) -> str:
    name, content = f"{package.name}/{chapter}", b"".join(package.chunks(chapter))
    markup = decoded(io.BytesIO(content), declared_encoding(content[:1024]) or encoding).read()
    if UNDECODED in markup:
        raise UnreadableFile(f"{name} is not valid text in its encoding; name the right one, as in --encoding cp1252")
    if "<!ENTITY" in markup:
        markup = _with_entities(markup, name)
    body = _BODY.search(markup)
    return text_of_html(_EMPTY_ELEMENT.sub(r"<\1></\1>", markup[body.start() if body else 0 :]))


def _with_entities(markup: str, name: str) -> str:
    """Written out, since HTML has no entities of a document's own. Those past the limits are refused."""
    pieces, size = [], 0
    for event in xml_events((markup[at : at + PART_SIZE] for at in range(0, len(markup), PART_SIZE)), name):
        if isinstance(event, Start):
            pieces.append(f"<{event.name}{' hidden' if 'hidden' in event.attributes else ''}>")
        elif isinstance(event, End):
            pieces.append("" if event.name == "br" else f"</{event.name}>")
        else:
            pieces.append(html.escape(event))
        if (size := size + len(pieces[-1])) > MAX_DOCUMENT:
            raise UnreadableFile(str(document_too_long(name, 1)))
    return "".join(pieces)


def _read(source: InputFile) -> Iterator[Paragraph]:
    with open_package(source.stream, source.name, "epub") as package:
        chapters, offset = _chapters(package), 0
        _check_not_encrypted(package, chapters)
        for chapter in chapters:
            package.reserve(chapter)
        for chapter in chapters:
            text = _text_of(package, chapter, source.reading.encoding)
            if offset + len(text) > MAX_DOCUMENT:
                raise UnreadableFile(str(document_too_long(source.name, 1)))
            yield from (part._replace(offset=offset + part.offset) for part in paragraphs_of(text))
            offset += len(text) + 2 if text else 0


EPUB = Format(
    name="epub",
    paragraphs=_read,
    suffixes=(".epub",),
    recognises=lambda source: source.is_zip and kind_of_package(source.stream) == "epub",
    binary=True,
    has_markup=True,
)
