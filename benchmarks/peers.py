"""Treetally, spaCy and UDPipe 1 on the same tokens and one core, each in a process of its own.

Needs the `benchmarks` extra, and the default run of loop.py. The other models are trained once, and kept in WORK.
"""

import os
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import psutil
from common import Bench, arguments, words_per_second
from peer_parsers import PEERS

import treetally
from treetally import Model, Sentence
from treetally.evaluation.trial import parse_blind

ROUNDS = 3


def timed(name: str, path: Path, tokens: list[list[str]]) -> dict[str, float]:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    started = time.perf_counter()
    parse = PEERS[name][1](path) if name in PEERS else treetally.load(path).parse
    loaded, seconds = time.perf_counter() - started, []
    while not seconds or sum(seconds) < 2:
        started = time.perf_counter()
        parse(tokens)
        seconds.append(time.perf_counter() - started)
    return {
        "words_per_second": round(sum(map(len, tokens)) / min(seconds)),
        "load_seconds": round(loaded, 2),
        "resident_mb": psutil.Process().memory_info().rss // 10**6,
        "model_mb": round(sum(file.stat().st_size for file in [path, *path.rglob("*")]) / 1e6),
    }


def look_ups(model: Model, gold: list[Sentence]) -> dict[str, int]:
    """Per word: rows of hashed weights and probes of tables, in the tagger, pruner, parser and labeller."""
    annotator, words = model._annotator, sum(map(len, gold))
    stages, parser = annotator.state["stages"], annotator.parser.state
    weights = sum(
        len(stage["templates"]) for stage in [*stages["tagger"]["passes"].values(), stages["labeller"]["classifier"]]
    )
    if parser["kind"] == "transition":  # at most two moves and one arc a word
        return {"weight_rows": weights + 2 * len(parser["moves"]["templates"]) + len(parser["arcs"]["templates"])}
    weights += (len(parser["pruner"]["templates"]) + 1) * sum(len(sentence) ** 2 for sentence in gold) / words
    units, probes = annotator.parser.scorer.units(annotator.prepare(gold)), 0.0
    for spec in parser["sources"]:
        every, with_third = units.get(spec.get("factor"), (0, 0))
        weights += len(spec["templates"]) * every / words if spec["type"] == "hashed" else 0
        probes += len(spec["templates"]) * with_third / words if "table" in spec else 0
    return {"weight_rows": round(weights), "table_probes": round(probes)}


def own_figures(path: Path, gold: list[Sentence], exact: bool) -> dict[str, Any]:
    model = treetally.load(path)
    scores = treetally.evaluate(gold, parse_blind(model, gold))
    figures = {"uas": round(scores.uas, 2), "las": round(scores.las, 2), **look_ups(model, gold)}
    figures["one_and_two_threads"] = [words_per_second(model, gold * 6, threads) for threads in (1, 2)]
    if exact:
        figures["exact_uas"] = round(treetally.evaluate(gold, model.parse(gold, exact=True, threads=2)).uas, 2)
    return figures


def models(bench: Bench) -> dict[str, Path]:
    run = bench.work / f"{bench.name}-default"
    paths = {name: bench.work / f"{bench.name}.{name}.model" for name in (*PEERS, "arc-eager")}
    for name, (train, _) in PEERS.items():
        if not paths[name].exists():
            train(bench.trees("train"), paths[name])
    if not paths["arc-eager"].exists():
        treetally.train(bench.split("train"), paths["arc-eager"], dev=bench.split("dev"), parser="arc-eager")
    return {**paths, "baseline": run / "baseline.model", "default": run / "final.model"}


def main() -> None:
    bench, _ = arguments(__doc__)
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    paths, gold = models(bench), bench.trees("test")
    tokens, best = [sentence.forms for sentence in gold], dict[str, dict[str, Any]]()
    # The systems take turns, so that a busy spell of the machine does not fall on one alone.
    for name in list(paths) * ROUNDS:
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            figures = pool.submit(timed, name, paths[name], tokens).result()
        best[name] = max(best.get(name, figures), figures, key=lambda one: one["words_per_second"])
    for name, figures in best.items():
        figures["times_spacy"] = round(figures["words_per_second"] / best["spaCy"]["words_per_second"], 1)
        figures |= {} if name in PEERS else own_figures(paths[name], gold, name != "arc-eager")
    bench.record("peers", best)


if __name__ == "__main__":
    main()
