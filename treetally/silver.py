"""Reading the trees that `train --silver` takes."""

import glob
import os
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from parser_core.errors import TreetallyError
from parser_core.files import PathLike
from parser_core.formats import Reading
from parser_core.options import TrainOptions
from parser_core.progress import log, track
from parser_core.sentence import Sentence
from parser_core.stages.silver import MAX_SILVER_WORDS, Silver
from treetally.treebanks import checked_trees

SilverTrees = PathLike | Iterable[PathLike] | Iterable[Sentence]
"""Files, folders and globs, or sentences."""


def _files(path: PathLike) -> list[PathLike]:
    """Hidden files and Spark's markers in a folder are left out."""
    name, found = os.fspath(path), list[PathLike]()
    for match in [name] if os.path.exists(name) else sorted(glob.glob(name, recursive=True)) or [name]:
        if not os.path.isdir(match):
            found.append(match)
            continue
        inside = (file for file in sorted(Path(match).rglob("*")) if file.is_file())
        found += [file for file in inside if not any(part[0] in "._" for part in file.relative_to(match).parts)]
    if not found:
        raise TreetallyError(f"{name} holds no file; give --silver files of trees, or folders of them")
    return found


def _trees(silver: SilverTrees, encoding: str | None, skip_invalid: bool) -> Iterator[Sentence]:
    items = iter([silver] if isinstance(silver, str | os.PathLike) else silver)
    for item in items:
        treebanks = [chain([item], items)] if isinstance(item, Sentence) else _files(item)
        for treebank in treebanks:
            yield from checked_trees(treebank, Reading(encoding=encoding), skip_invalid)  # type: ignore[arg-type]


def check_silver_options(options: TrainOptions) -> None:
    if options.parser == "crf" or options.gold_tags:
        unfit = "--gold-tags" if options.gold_tags else "--parser crf"
        raise TreetallyError(f"--silver does not go with {unfit}; leave out one of them")


def read_silver(silver: SilverTrees, encoding: str | None, skip_invalid: bool) -> Silver:
    too_long = 0

    def short_trees() -> Iterator[Sentence]:
        nonlocal too_long
        with track("Reading silver trees", None, "words") as advance:
            for tree in _trees(silver, encoding, skip_invalid):
                advance(len(tree))
                if len(tree) <= MAX_SILVER_WORDS:
                    yield tree
                else:
                    too_long += 1

    packed = Silver(short_trees())
    if not packed.words:
        raise TreetallyError(f"--silver has no tree of up to {MAX_SILVER_WORDS} words; give the output of a parser")
    if too_long:
        log.warning("Left out %d silver trees of more than %d words", too_long, MAX_SILVER_WORDS)
    return packed
