"""Treetally and its peers from a file of tokens to a file of CoNLL-U, each in a process of its own, in turns.

Needs the `benchmarks` extra, and the default run of loop.py. It also takes the models that silver.py, encoders.py
and beyond_default.py have made.
"""

import os
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from columns import official_scores
from common import Bench, arguments
from peer_parsers import PEERS
from timing import best_seconds

import treetally
from parser_core.kernels.choice import AVAILABLE
from parser_core.text.surface import running_text
from treetally.cli import main as command
from treetally.evaluation.trial import parse_blind

SHARES = {"spaCy": 20, "UDPipe": 50, "Stanza": 100, "encoder": 100}  # a slow one reads a line in so many
_RAW_WORDS = 1_000_000


class Trial(NamedTuple):
    name: str
    threads: int = 1
    kernel: str = ""  # the processor's best
    raw: bool = False  # from the treebank's own running text


FURTHER_TRIALS = [
    Trial("default", threads=2),
    Trial("default", raw=True),
    Trial("default", threads=2, raw=True),
    Trial("neural", threads=2),
    Trial("network-only", threads=2),
    *(Trial(name, kernel="avx2") for name in ("neural", "network-only") if "avx2" in AVAILABLE),
]


def write_raw_text(trees: list[treetally.Sentence], path: Path) -> int:
    """Repeats a treebank's text, and returns its number of words."""
    copies = -(-_RAW_WORDS // sum(map(len, trees)))
    path.write_text((running_text(trees) + "\n") * copies)
    return copies * sum(map(len, trees))


def run_parse(model: Path, text: Path, format: str, threads: int, output: Path) -> None:
    """Runs `treetally parse` in this process."""
    how = "--threads", str(threads), "--format", format
    with suppress(SystemExit):
        command(["--quiet", "parse", str(model), str(text), "-o", str(output), *how])


def seconds_of(trial: Trial, model: Path, text: Path) -> float:
    """Treetally's include the loading of its model, but for the encoder model's; the peers' do not."""
    name, threads, os.environ["TREETALLY_KERNEL"], raw = trial
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:threads])
    output = text.with_suffix(".conllu")
    parse = PEERS[name][1](model) if name in PEERS else None
    if name == "encoder":  # opening it takes seconds, which so short a text would count against it
        encoder = treetally.load(model)
        encoder.parse("Ready.")
        parse = lambda tokens: map(treetally.Sentence.to_conllu, encoder.parse(iter(tokens)))  # noqa: E731

    def from_file_to_file() -> None:
        if parse is not None:
            with open(text) as lines, open(output, "w") as written:
                written.writelines(parse(map(str.split, lines)))
        else:
            run_parse(model, text, "text" if raw else "tokens", threads, output)

    seconds = best_seconds(from_file_to_file)
    output.unlink()
    return seconds


def models(bench: Bench, peers: list[str]) -> dict[str, Path]:
    run = bench.work / f"{bench.name}-default"
    paths = {name: bench.work / f"{bench.name}.{name}.model" for name in (*peers, "arc-eager", "arc-eager-silver")}
    for name in peers:
        if not paths[name].exists():
            PEERS[name][0](bench.trees("train"), paths[name])
    if not paths["arc-eager"].exists():
        treetally.train(bench.split("train"), paths["arc-eager"], dev=bench.split("dev"), parser="arc-eager")
    others = {
        "baseline": run / "baseline.model",
        "default": run / "final.model",
        "neural": bench.work / f"{bench.name}-neural" / "final.model",
        "network-only": bench.work / f"{bench.name}-network-only" / "final.model",
        "encoder": bench.work / f"{bench.name}.encoder.xlm-roberta-base.model",
    }
    return {name: path for name, path in (paths | others).items() if path.exists()}


def main() -> None:
    bench, given = arguments(__doc__, text="news-00.txt.gz", peers=",".join(PEERS), turns="3")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    paths, sentences = models(bench, given.peers.split(",")), list(treetally.read(bench.text / given.text))
    texts = {name: bench.work / f"news.{SHARES.get(name, 1)}.txt" for name in paths}
    for name, path in texts.items():
        treetally.write(sentences[:: SHARES.get(name, 1)], path, "tokens")
    raw_text, raw_words = bench.work / "raw.txt", write_raw_text(bench.trees("train"), bench.work / "raw.txt")
    trials = sorted([*map(Trial, paths), *(trial for trial in FURTHER_TRIALS if trial.name in paths)])
    speeds: dict[Trial, list[int]] = {trial: [] for trial in trials}
    # The systems take turns, so that a busy spell of the machine does not fall on one alone.
    for trial in trials * int(given.turns):
        words = raw_words if trial.raw else sum(map(len, sentences[:: SHARES.get(trial.name, 1)]))
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            timed = pool.submit(seconds_of, trial, paths[trial.name], raw_text if trial.raw else texts[trial.name])
            speeds[trial].append(round(words / timed.result()))
        print(trial, speeds[trial], flush=True)
    results: dict[str, dict[str, Any]] = {}
    for name, path in paths.items():
        best = max(speeds[Trial(name)])
        results[name] = {"words_per_second": best, "times_spacy": round(best / max(speeds[Trial("spaCy")]), 1)}
        results[name]["turns"] = [
            {**trial._asdict(), "speeds": speeds[trial]} for trial in trials if trial.name == name
        ]
        if name == "encoder":
            recorded = bench.recorded("encoder.xlm-roberta-base.test")
            raw = bench.recorded("encoder.xlm-roberta-base.test.raw")["LAS"]
            results[name] |= {"uas": recorded["uas"], "las": recorded["las"], "raw_las": raw}
        elif name not in PEERS:
            scores = treetally.evaluate(bench.trees("test"), parse_blind(treetally.load(path), bench.trees("test")))
            results[name] |= {
                "uas": round(scores.uas, 2),
                "las": round(scores.las, 2),
                "mb": path.stat().st_size // 10**6,
            }
            results[name]["raw_las"] = official_scores(bench, path, "test")[-1]
    bench.record("peers", results)


if __name__ == "__main__":
    main()
