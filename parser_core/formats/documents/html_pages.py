"""A file of HTML. Places in it are those in its text, without the markup."""

from parser_core.formats.documents.whole_files import read_whole, with_declared_encoding
from parser_core.formats.format import Format
from parser_core.formats.markup.html_text import text_of_html

HTML = Format(
    name="html",
    paragraphs=lambda source: read_whole(with_declared_encoding(source), text_of_html),
    suffixes=(".html", ".htm", ".xhtml"),
    has_markup=True,
)
