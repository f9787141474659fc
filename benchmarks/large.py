"""Counts the text, and then a synthetic corpus ten times its size, which is killed once and resumed.

Each further copy of the text has its rarer words respelled, so that the vocabulary grows as a real corpus's does.
"""

import gzip
import shutil
import string
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common import Bench, arguments, compared, folder_bytes, measure

import treetally

COMMON_WORDS = 10_000  # which every copy spells alike


def lines_of(bench: Bench) -> Iterator[list[str]]:
    for path in sorted(bench.text.iterdir()):
        with gzip.open(path, "rt", encoding="utf-8") as lines:
            yield from map(str.split, lines)


def respelled(word: str, copy: int) -> str:
    """A letter after the first leaves the case and the ending, which the tagger reads."""
    return word[0] + string.ascii_lowercase[copy] + word[1:] if copy and word.isalpha() else word


def write_copies(bench: Bench, folder: Path, copies: int) -> list[Path]:
    counts, paths = Counter[str](), [folder / f"{copy}.txt" for copy in range(copies)]
    for words in lines_of(bench):
        counts.update(words)
    rare = [word for word, _ in counts.most_common()[COMMON_WORDS:]]
    folder.mkdir(parents=True)
    for copy, path in enumerate(paths):
        spelling = {word: respelled(word, copy) for word in rare}
        with open(path, "w", encoding="utf-8") as text:
            text.writelines(" ".join(map(spelling.get, words, words)) + "\n" for words in lines_of(bench))
    return paths


def described(stats: Path) -> dict[str, Any]:
    about, layers = treetally.info(stats), ("text", "parsed", "counts", "tables")
    disk = {name: folder_bytes(stats / name) // 10**6 for name in layers}
    return {"tokens": about["tokens"], **about["tables"], "disk_mb": disk}


def main() -> None:
    bench, given = arguments(__doc__, copies="10", scratch_gb="15")
    folder, model = bench.work / "large", bench.work / f"{bench.name}.arc-eager.model"
    shutil.rmtree(folder, ignore_errors=True)
    copies = write_copies(bench, folder / "text", int(given.copies))
    if not model.exists():
        treetally.train(bench.split("train"), model, dev=bench.split("dev"), parser="arc-eager")
    how, small, large = ("--features", "meta", "--scratch-gb", given.scratch_gb), folder / "small", folder / "large"
    bench.record("large.one-copy", {**measure("count", model, copies[0], "-o", small, *how), **described(small)})
    command = "count", model, *copies, "-o", large, *how
    bench.record("large.killed", measure(*command, kill_when=lambda: any(large.glob("waves/*/*/summary.json"))))
    bench.record("large.resumed", {**measure(*command), **described(large)})
    shutil.rmtree(folder / "text")
    splits, trained = (bench.split("train"), "--dev", bench.split("dev")), folder / "meta.model"
    cost = measure("train", *splits, "--stats", large, "--runs", 1, "-o", trained)
    baseline = treetally.load(bench.work / f"{bench.name}-default" / "baseline.model")
    scores = compared(bench.trees("test"), baseline, treetally.load(trained))
    bench.record("large.model", {**scores, "model_mb": trained.stat().st_size // 10**6, **cost})


if __name__ == "__main__":
    main()
