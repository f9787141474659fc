"""From sentences to a file."""

from collections.abc import Iterable

from parser_core.errors import TreetallyError
from parser_core.files import PathLike
from parser_core.formats.compression import plain_suffix
from parser_core.formats.registry import BY_SUFFIX, WRITERS
from parser_core.formats.streams import open_output
from parser_core.sentence import Sentence


def output_format(path: PathLike, format: str | None) -> str:
    """Without a format, the name decides, and CoNLL-U is the default."""
    named = BY_SUFFIX.get(plain_suffix(str(path)))
    chosen = format or (named.name if named and named.write else "conllu")
    if chosen not in WRITERS:
        raise TreetallyError(f"unknown output format '{chosen}'; choose from {', '.join(WRITERS)}")
    return chosen


def write_file(sentences: Iterable[Sentence], path: PathLike, format: str | None = None) -> None:
    write = WRITERS[output_format(path, format)]
    with open_output(path) as stream:
        for text in write(sentence for sentence in sentences if sentence.forms):
            stream.write(text.encode())
