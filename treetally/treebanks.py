"""Reading and writing sentences."""

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import Any

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from parser_core.base.finding import Paths, local_files
from parser_core.base.progress import log
from parser_core.formats import ReadOptions, read_files, write_file
from parser_core.sentence import Sentence
from treetally.catalogue.cache import cache_folder
from treetally.catalogue.downloads import treebank_folder
from treetally.catalogue.names import entries_meant_by
from treetally.splits import found_beside, split_files

Treebank = Paths | Iterable[Sentence]
"""Files, folders and globs, or sentences."""


def read(path: Paths, format: str | None = None, encoding: str | None = None) -> Iterator[Sentence]:
    """Streams the sentences of files, folders or globs in any format that has words; `-` is standard input."""
    return read_files(local_files(path), ReadOptions(format, encoding))


def write(sentences: Iterable[Sentence], path: PathLike, format: str | None = None) -> None:
    """Streams sentences to a file, which appears only when it is whole; `-` is standard output."""
    write_file(sentences, path, format)


def _folder_if_named(path: PathLike) -> PathLike:
    """The cached folder of a treebank that is given by name, as `de` or `de_gsd`. Any other path stays."""
    entries = entries_meant_by(path)
    return treebank_folder(entries[0]) if entries else path


def _own_split(paths: list[PathLike], split: str) -> list[str]:
    """A fetched treebank may have only a test file, which then has to serve for training."""
    files: list[PathLike] = []
    for path in paths:
        is_fetched = isinstance(path, Path) and path.is_relative_to(cache_folder("treebanks"))
        if split == "train" and is_fetched and not found_beside(path, split):
            log.warning(
                "Warning: %s has no training file, so the model learns from its test file, and will be weak",
                Path(path).name,
            )
            files += local_files(sorted(Path(path).glob("*.conllu")))
        else:
            files.append(path)
    return split_files(files, split)


@dataclass(frozen=True)
class GivenTreebank:
    """A treebank as it was given, with its files found."""

    given: list[PathLike]
    files: list[str]
    sentences: Iterable[Sentence] = ()

    @classmethod
    def of(cls, treebank: Treebank, split: str | None = None) -> "GivenTreebank":
        """Finds the files of a treebank. Of a UD folder, only the `split` is taken."""
        items: Iterator[Any] = iter([treebank] if isinstance(treebank, str | os.PathLike) else treebank)
        first = list(islice(items, 1))
        if not first or isinstance(first[0], Sentence):
            return cls([], [], chain(first, items))
        paths = [_folder_if_named(path) for path in (*first, *items)]
        return cls(paths, _own_split(paths, split) if split else local_files(paths))

    def companion(self, treebank: Treebank | None, split: str) -> "GivenTreebank | None":
        """The given treebank, or else that split of this one's folders."""
        if treebank is None and (treebank := found_beside(self.given, split) or None):
            log.info("The %s set is %s", split, ", ".join(map(str, treebank)))
        return None if treebank is None else GivenTreebank.of(treebank, split)

    def checked(self, reading: ReadOptions, skip_invalid: bool, *, skip_headless: bool = False) -> Iterator[Sentence]:
        """Streams the sentences, each checked to be a tree. Those with a head of `_` may just be unfinished."""
        first_fault, skipped, found = None, 0, 0
        first_headless, headless = None, 0

        def on_fault(fault: TreetallyError) -> None:
            nonlocal first_fault, skipped
            if not skip_invalid:
                raise fault
            first_fault, skipped = first_fault or fault, skipped + 1

        for sentence in chain(read_files(self.files, reading, on_fault), self.sentences):
            if skip_headless and not sentence.heads:
                first_headless, headless = first_headless or sentence.fault("HEAD is _"), headless + 1
                continue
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
        if first_headless and not found:
            raise TreetallyError(f"{first_headless}, and no sentence has a whole tree; give a file with heads")
        if first_headless:
            log.warning(
                "Skipped %d of %d sentences, whose trees are unfinished; the first: %s",
                headless,
                headless + found,
                first_headless,
            )
        if not found:
            name = ", ".join(map(str, self.given)) or "the treebank"
            raise TreetallyError(f"{name} holds no valid sentence; give a treebank with heads")

    def with_words(self, reading: ReadOptions, skip_invalid: bool) -> Iterator[Sentence]:
        """Streams the checked trees that have words. Where a text is licensed apart, its forms are all `_`."""
        wordless, worded, left_out = dict[str, None](), set[str](), 0
        for tree in self.checked(reading, skip_invalid, skip_headless=True):
            if tree.forms.count("_") < len(tree):
                worded.add(tree.source)
                yield tree
            elif len(tree) == 1 and tree.source in worded:  # a real underscore
                yield tree
            else:
                wordless[tree.source], left_out = None, left_out + 1
        for source in wordless.keys() - worded:
            raise TreetallyError(
                f"{source or 'the treebank'} has no words: every FORM is _, as where the text is licensed apart; "
                "merge the text in, as the treebank's README describes"
            )
        if left_out:
            log.warning("Left out %d sentences whose forms are all _, the first in %s", left_out, next(iter(wordless)))


def read_trees(
    treebank: Treebank, encoding: str | None = None, skip_invalid: bool = False, format: str | None = None
) -> list[Sentence]:
    return list(GivenTreebank.of(treebank).checked(ReadOptions(format, encoding), skip_invalid))
