"""What counting and annotating cost on one core, beside the library's own rate. Needs the default run of loop.py."""

import os
import shutil
from pathlib import Path

from common import Bench, arguments
from timing import words_per_second
from usage import measure

import treetally
from parser_core.sentence import in_batches
from treetally_stats.corpus import rows

_FILE_TOKENS = 450_000
_ONE_CORE = "--master", "local[1]"


def write_sample(bench: Bench, folder: Path, share: float) -> list[Path]:
    sampled = (one for one in treetally.read(bench.text) if rows.draw(" ".join(one.forms), one.line) < share)
    for number, some in enumerate(in_batches(sampled, _FILE_TOKENS)):
        treetally.write(some, folder / f"{number:02}.txt.gz", "tokens")
    return sorted(folder.iterdir())


def library_rate(model: Path, text: Path) -> int:
    """From lists of tokens to sentences with every column."""
    return words_per_second(treetally.load(model), list(treetally.read(text)), repeats=1)


def main() -> None:
    bench, given = arguments(__doc__, share="0.05")
    model, scratch = bench.work / f"{bench.name}-default" / "baseline.model", bench.work / "scaling"
    shutil.rmtree(scratch, ignore_errors=True)
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:1])  # or the JVM's own threads would use another core
    files, stats = write_sample(bench, scratch / "text", float(given.share)), scratch / "stats"
    cost = measure("count", model, *files, "-o", stats, "--features", "meta", *_ONE_CORE)
    tokens = treetally.info(stats)["tokens"]
    bench.record("scaling.count", {**cost, "tokens": tokens, "library_rate": library_rate(model, files[0])})
    for format in ("conllu", "vertical", "parquet"):
        cost = measure("annotate", model, *files, "-o", scratch / format, "--output-format", format, *_ONE_CORE)
        bench.record(f"scaling.annotate.{format}", {**cost, "library_rate": library_rate(model, files[0])})


if __name__ == "__main__":
    main()
