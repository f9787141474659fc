"""From sentences to a file."""

from collections.abc import Iterable

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from parser_core.formats.io.compression import plain_suffix
from parser_core.formats.io.streams import open_output
from parser_core.formats.registry import BY_SUFFIX, WRITERS
from parser_core.formats.sentences.word_tables import TABLE_WRITERS
from parser_core.sentence import Sentence

OUTPUT_FORMATS = (*WRITERS, *TABLE_WRITERS)
_OTHER_PROGRAMS = (
    ".json",
    ".xlsx",
    ".xls",
    ".ods",
    ".odt",
    ".pdf",
    ".xml",
    ".zip",
    ".tar",
    ".arrow",
    ".feather",
    ".spacy",
)


def output_format(path: PathLike, format: str | None) -> str:
    """The given output format, or else the one that the name promises, or CoNLL-U. Refuses what it cannot write."""
    suffix, choices = plain_suffix(str(path)), ", ".join(OUTPUT_FORMATS)
    named = BY_SUFFIX.get(suffix)
    if format is None and named and named.name in OUTPUT_FORMATS and suffix not in _OTHER_PROGRAMS:
        return named.name
    if format is None and (suffix in _OTHER_PROGRAMS or (named and not named.sentences)):
        raise TreetallyError(
            f"cannot write {path} as {suffix}; name it otherwise, or give an --output-format: {choices}"
        )
    if format not in (None, *OUTPUT_FORMATS):
        raise TreetallyError(f"unknown output format '{format}'; choose from {choices}")
    return format or "conllu"


def write_file(sentences: Iterable[Sentence], path: PathLike, format: str | None = None) -> None:
    chosen, worded = output_format(path, format), (sentence for sentence in sentences if sentence.forms)
    with open_output(path) as stream:
        if chosen in TABLE_WRITERS:
            TABLE_WRITERS[chosen](worded, stream)
        else:
            for text in WRITERS[chosen](worded):
                stream.write(text.encode())
