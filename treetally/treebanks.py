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


def read_trees(
    treebank: Treebank, encoding: str | None = None, skip_invalid: bool = False, format: str | None = None
) -> list[Sentence]:
    """All sentences of a treebank, each checked to be a tree."""
    skipped: list[TreetallyError] = []
    name = name_of(treebank, "the treebank")

    def on_fault(fault: TreetallyError) -> None:
        if not skip_invalid:
            raise fault
        skipped.append(fault)

    is_file = isinstance(treebank, str | os.PathLike)
    trees = []
    for sentence in read_file(name, Reading(format, encoding), on_fault) if is_file else treebank:  # type: ignore[union-attr]
        assert isinstance(sentence, Sentence)
        try:
            sentence.check_length()
            sentence.check_tree()
        except TreetallyError as fault:
            on_fault(fault)
        else:
            trees.append(sentence)
    if skipped:
        log.warning("Skipped %d invalid sentence%s; the first: %s", len(skipped), "s" * (len(skipped) > 1), skipped[0])
    if not trees:
        raise TreetallyError(f"{name} holds no valid sentence; give a treebank with heads")
    return trees
