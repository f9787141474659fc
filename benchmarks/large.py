"""Counts copies of the text, as one synthetic corpus, and may then train a model from the store.

Each further copy has its rarer words respelled, so that the vocabulary grows as a real corpus's does.
A file named `stop` in WORK kills the count. Run the script again to resume it; the costs of all attempts are added up.
"""

import gzip
import string
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common import Bench, arguments, compared
from usage import folder_bytes, measure

import treetally

COMMON_WORDS = 10_000  # which every copy spells alike
_GAP = (
    "\0"  # where a copy puts its letter: after a word's first, which leaves the case and ending that the tagger reads
)


def lines_of(bench: Bench) -> Iterator[list[str]]:
    for path in sorted(bench.text.iterdir()):
        with gzip.open(path, "rt", encoding="utf-8") as lines:
            yield from map(str.split, lines)


def text_with_gaps(bench: Bench) -> bytes:
    counts = Counter(word for words in lines_of(bench) for word in words)
    rare = {word: word[0] + _GAP + word[1:] for word, _ in counts.most_common()[COMMON_WORDS:] if word.isalpha()}
    return "".join(" ".join(map(rare.get, words, words)) + "\n" for words in lines_of(bench)).encode()


def write_copies(bench: Bench, folder: Path, copies: int) -> list[Path]:
    paths = [folder / f"{copy}.txt" for copy in range(copies)]
    if not all(path.exists() for path in paths):
        folder.mkdir(parents=True, exist_ok=True)
        text = text_with_gaps(bench)
        for path, letter in zip(paths, ["", *string.ascii_lowercase[1:]]):
            if not path.exists():
                (folder / "unfinished").write_bytes(text.replace(_GAP.encode(), letter.encode()))
                (folder / "unfinished").rename(path)
    return paths


def described(stats: Path) -> dict[str, Any]:
    about, layers = treetally.info(stats), ("text", "parsed", "counts", "tables")
    disk = {name: folder_bytes(stats / name) // 10**6 for name in layers}
    return {"tokens": about["tokens"], "digest": about["digest"], **about["tables"], "disk_mb": disk}


def added_up(attempts: list[dict[str, Any]]) -> dict[str, Any]:
    stages, peaks = Counter[str](), Counter[str]()
    for attempt in attempts:
        stages += Counter(attempt["cpu_by_stage"])
        peaks |= Counter(attempt["peak_mb"])
    return {
        "cpu_seconds": sum(attempt["cpu_seconds"] for attempt in attempts),
        "cpu_by_stage": stages,
        "peak_mb": peaks,
    }


def train_from(bench: Bench, stats: Path, key: str) -> None:
    splits, trained = (bench.split("train"), "--dev", bench.split("dev")), stats.with_suffix(".model")
    cost = measure("train", *splits, "--stats", stats, "--runs", 1, "-o", trained)
    baseline = treetally.load(bench.model("carreras"))
    scores = compared(bench.trees("test"), baseline, treetally.load(trained))
    bench.record(f"{key}.model", {**scores, "model_mb": trained.stat().st_size // 10**6, **cost})


def main() -> None:
    what = {"copies": "23", "sample": "1", "features": "clusters,meta,pairs", "parser": "arc-eager"}
    bench, given = arguments(__doc__, **what, scratch_gb="15", cores="2", train="no")
    key, stop = ".".join(["large", *(getattr(given, name) for name in what)]), bench.work / "stop"
    copies, stats = write_copies(bench, bench.work / "large-text", int(given.copies)), bench.work / f"{key}.stats"
    if not bench.has(key):
        how = ["--features", given.features, "--sample", given.sample, "--scratch-gb", given.scratch_gb]
        how += ["--master", f"local[{given.cores},2]"]
        attempts = bench.recorded(f"{key}.attempts")["attempts"] if bench.has(f"{key}.attempts") else []
        attempts.append(measure("count", bench.model(given.parser), *copies, "-o", stats, *how, kill_when=stop.exists))
        bench.record(f"{key}.attempts", {"attempts": attempts})
        if stop.exists():
            stop.unlink()
            return
        bench.record(key, {**added_up(attempts), **described(stats)})
    if given.train == "yes":
        train_from(bench, stats, key)


if __name__ == "__main__":
    main()
