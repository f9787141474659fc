"""Treetally, spaCy and UDPipe 1 from a file of tokens to a file of CoNLL-U, each in a process of its own, in turns.

Needs the `benchmarks` extra, the default run of loop.py, and the models of silver.py.
"""

import os
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from multiprocessing import get_context
from pathlib import Path
from typing import Any

from common import Bench, arguments
from peer_parsers import PEERS

import treetally
from treetally.cli import main as command
from treetally.evaluation.trial import parse_blind

PEER_SHARE = 20  # a peer reads one line in so many


def seconds_of(name: str, model: Path, text: Path, threads: int) -> float:
    """Treetally's include the loading of its model, and the peers' do not."""
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:threads])
    output = text.with_suffix(".conllu")
    parse = PEERS[name][1](model) if name in PEERS else None
    started = time.perf_counter()
    if parse is not None:
        with open(text) as lines, open(output, "w") as written:
            written.writelines(parse(map(str.split, lines)))
    else:
        with suppress(SystemExit):
            command(["--quiet", "parse", str(model), str(text), "-o", str(output), "--threads", str(threads)])
    seconds = time.perf_counter() - started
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
    return {
        **paths,
        "baseline": run / "baseline.model",
        "clusters": run / "counter.model",
        "default": run / "final.model",
    }


def main() -> None:
    bench, given = arguments(__doc__, text="news-00.txt.gz", peers=",".join(PEERS), turns="3")
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    paths, sentences = models(bench, given.peers.split(",")), list(treetally.read(bench.text / given.text))
    texts = {bench.work / "own.txt": sentences, bench.work / "peer.txt": sentences[::PEER_SHARE]}
    for path, some in texts.items():
        treetally.write(some, path, "tokens")
    trials = [(name, threads) for name in paths for threads in ((1,) if name in PEERS else (1, 2))]
    speeds: dict[tuple[str, int], list[int]] = {trial: [] for trial in trials}
    # The systems take turns, so that a busy spell of the machine does not fall on one alone.
    for name, threads in trials * int(given.turns):
        text = bench.work / ("peer.txt" if name in PEERS else "own.txt")
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            seconds = pool.submit(seconds_of, name, paths[name], text, threads).result()
        speeds[name, threads].append(round(sum(map(len, texts[text])) / seconds))
    results: dict[str, dict[str, Any]] = {}
    for name, path in paths.items():
        best = max(speeds[name, 1])
        results[name] = {"words_per_second": best, "times_spacy": round(best / max(speeds["spaCy", 1]), 1)}
        results[name]["turns"] = speeds[name, 1]
        if name not in PEERS:
            scores = treetally.evaluate(bench.trees("test"), parse_blind(treetally.load(path), bench.trees("test")))
            results[name] |= {"uas": round(scores.uas, 2), "las": round(scores.las, 2)}
            results[name] |= {"two_threads": round(max(speeds[name, 2]) / best, 2), "mb": path.stat().st_size // 10**6}
    bench.record("peers", results)


if __name__ == "__main__":
    main()
