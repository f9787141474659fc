"""Every format. Register a new one here: the first that recognises a file's content gets it."""

from parser_core.formats.documents import (
    docx,
    epub,
    html_pages,
    json_documents,
    markdown,
    parquet,
    running_text,
    sentence_lines,
    spreadsheets,
    subtitles,
    tei,
    wet,
    wiki,
)
from parser_core.formats.sentences import conll, conll2009, conllu_plus, malt, tokens, vertical

_RECORDS = [
    parquet.PARQUET,
    docx.DOCX,
    epub.EPUB,
    tei.TEI,
    subtitles.VTT,
    subtitles.SRT,
    wet.WET,
    json_documents.JSON,
    json_documents.JSON_LINES,
    conllu_plus.CONLLU_PLUS,
    conll2009.CONLL2009,
    conll.CONLLX,
    conll.CONLLU,
    vertical.VERTICAL,
    wiki.WIKI,
    malt.MALT,
    spreadsheets.CSV,
    spreadsheets.TSV,
    markdown.MARKDOWN,
    html_pages.HTML,
    tokens.TOKENS,
    running_text.TEXT,
    running_text.PARAGRAPHS,
    sentence_lines.LINES,
]
FORMATS = {format.name: format for format in _RECORDS}
BY_SUFFIX = {suffix: format for format in _RECORDS for suffix in format.suffixes}
INPUT_FORMATS = tuple(reversed(FORMATS))
WRITERS = {format.name: format.write for format in _RECORDS if format.write}
