"""Reading and writing sentences."""

import os
from collections.abc import Iterable, Iterator

from parser_core.errors import TreetallyError
from parser_core.files import PathLike
from parser_core.formats import Reading, read_file, write_file
from parser_core.progress import log
from parser_core.sentence import Sentence

Treebank = PathLike | Iterable[Sentence]
"""A file, or sentences."""


def read(path: PathLike, format: str | None = None, encoding: str | None = None) -> Iterator[Sentence]:
    """Streams the sentences of a CoNLL-U, CoNLL-X, Malt-TAB or tokenised file; `-` is standard input."""
    return read_file(path, Reading(format, encoding))


def write(sentences: Iterable[Sentence], path: PathLike, format: str | None = None) -> None:
    """Streams sentences to a file, which appears only when it is whole; `-` is standard output."""
    write_file(sentences, path, format)


def name_of(treebank: Treebank, otherwise: str) -> str:
    return os.fspath(treebank) if isinstance(treebank, str | os.PathLike) else otherwise


def checked_trees(treebank: Treebank, reading: Reading, skip_invalid: bool) -> Iterator[Sentence]:
    """Streams the sentences of a treebank, each checked to be a tree."""
    name, first_fault, skipped, found = name_of(treebank, "the treebank"), None, 0, 0

    def on_fault(fault: TreetallyError) -> None:
        nonlocal first_fault, skipped
        if not skip_invalid:
            raise fault
        first_fault, skipped = first_fault or fault, skipped + 1

    for sentence in read_file(name, reading, on_fault) if isinstance(treebank, str | os.PathLike) else treebank:
        try:
            sentence.check_length()
            sentence.check_tree()
        except TreetallyError as fault:
            on_fault(fault)
        else:
            found += 1
            yield sentence
    if skipped:
        log.warning("Skipped %d invalid sentence%s; the first: %s", skipped, "s" * (skipped > 1), first_fault)
    if not found:
        raise TreetallyError(f"{name} holds no valid sentence; give a treebank with heads")


def read_trees(
    treebank: Treebank, encoding: str | None = None, skip_invalid: bool = False, format: str | None = None
) -> list[Sentence]:
    return list(checked_trees(treebank, Reading(format, encoding), skip_invalid))
