"""Whether counts, silver trees or sketches gain on dev from leaving out doubtful arcs.

The model of columns.py parses some text. "Arcs" hangs every doubtful word on the root, which takes it out of all counts
but the root's; "sentences" keeps those of each length whose mean confidence is in the upper half.
"""

import shutil
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import islice
from statistics import mean

from columns import models
from common import Bench, arguments

import treetally
from treetally import Model, Sentence
from treetally.evaluation.trial import parse_blind

DOUBTFUL = 0.6


def sure_arcs(trees: list[Sentence]) -> list[Sentence]:
    heads = (
        [head if chance >= DOUBTFUL else 0 for head, chance in zip(one.heads, one.head_confidence)] for one in trees
    )
    return [replace(tree, heads=own) for tree, own in zip(trees, heads)]


def sure_sentences(trees: list[Sentence]) -> list[Sentence]:
    by_length = defaultdict(list)
    for tree in trees:
        by_length[len(tree)].append(tree)
    ranked = (sorted(own, key=lambda tree: mean(tree.head_confidence)) for own in by_length.values())
    return [tree for own in ranked for tree in own[len(own) // 2 :]]


def dev_las(bench: Bench, seeds: int, **options: object) -> float:
    dev = bench.trees("dev")
    trained = (treetally.train(bench.split("train"), seed=seed, threads=1, **options) for seed in range(1, seeds + 1))
    return round(mean(treetally.evaluate(dev, parse_blind(model, dev)).las for model in trained), 2)


def collocations(trees: list[Sentence], least: float = 0) -> set[tuple[str, str, str]]:
    """Those that a sketch with a minimum count of 2 would list."""
    arcs = ((tree, word) for tree in trees for word in tree if word.head and word.deprel != "punct")
    kept = ((tree, word) for tree, word in arcs if not least or (word.head_confidence or 0) >= least)
    counts = Counter((tree.forms[word.head - 1].lower(), word.deprel, word.form.lower()) for tree, word in kept)
    return {collocation for collocation, count in counts.items() if count > 1}


def sketch_scores(bench: Bench, model: Model) -> dict[float, list[float]]:
    """Precision, recall and F1, by the least confidence."""
    gold, scores = bench.trees("dev"), {}
    wanted, parsed = collocations(gold), parse_blind(model, gold, confidence=True)
    for least in (0, 0.4, DOUBTFUL, 0.8):
        found = collocations(parsed, least)
        sizes = len(found), len(wanted), (len(found) + len(wanted)) / 2
        scores[least] = [round(100 * len(found & wanted) / size, 1) for size in sizes]
    return scores


def main() -> None:
    bench, given = arguments(__doc__, sentences="80000", seeds="1")
    model, seeds = treetally.load(models(bench)["treebank alone"]), int(given.seeds)
    trees = list(islice(model.parse_file(bench.text, confidence=True), int(given.sentences)))
    figures = {"words": sum(map(len, trees)), "sketches": sketch_scores(bench, model)}
    text, stats = bench.work / "doubtful.conllu", bench.work / "doubtful-stats"
    for name, some in {"all": trees, "arcs": sure_arcs(trees), "sentences": sure_sentences(trees)}.items():
        treetally.write(some, text)
        treetally.count(model, text, stats, features="meta")
        figures[f"counting {name}"] = dev_las(bench, seeds, stats=stats, runs=1)
        shutil.rmtree(stats)
        if name != "arcs":
            figures[f"silver {name}"] = dev_las(bench, seeds, silver=text, parser="arc-eager")
    bench.record("doubtful-arcs", figures)


if __name__ == "__main__":
    main()
