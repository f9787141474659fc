"""What each method adds to its own baseline. Needs the default run of loop.py."""

from typing import Any

from common import arguments, compared
from timing import words_per_second

import treetally
from parser_core.stages.transition import training as transition
from treetally import Model

ARC_EAGER = {"parser": "arc-eager"}
# Each method's options, and the method that it is compared with.
METHODS: dict[str, tuple[dict[str, Any], str]] = {
    "baseline": ({}, "baseline"),
    "sibling": ({"parser": "sibling"}, "baseline"),
    "eisner": ({"parser": "eisner"}, "baseline"),
    **{name: ({"features": name}, "baseline") for name in ("meta", "subtrees", "pairs", "rates", "clusters", "guide")},
    **{f"sibling-{name}": ({"parser": "sibling", "features": name}, "sibling") for name in ("subtrees", "guide")},
    "full": ({"templates": "full"}, "baseline"),
    "ord2sci": ({"parser": "sibling", "features": "subtrees,clusters,guide"}, "sibling"),
    "arc-eager": (ARC_EAGER, "baseline"),
    "arc-eager-d1": ({**ARC_EAGER, "features": "pairs", "pair_features": "D1"}, "arc-eager"),
    "arc-eager-d2": ({**ARC_EAGER, "features": "pairs"}, "arc-eager"),
    "arc-eager-clusters": ({**ARC_EAGER, "features": "pairs,clusters"}, "arc-eager"),
}


def main() -> None:
    bench, given = arguments(
        __doc__, methods=",".join(METHODS), every="1", split="test", runs="2", tags="predicted", moves="all"
    )
    run = bench.work / f"{bench.name}-default"
    if any("subtrees" in METHODS[name][0].get("features", "") for name in given.methods.split(",")):
        treetally.count(run / "counter.model", bench.text, run / "stats", features="subtrees")
    gold_tags = given.tags == "gold"
    train, dev, gold = bench.trees("train")[:: int(given.every)], bench.trees("dev"), bench.trees(given.split)
    suffix = "" if given.every == "1" else f".every{given.every}"
    suffix += ".gold-tags" if gold_tags else ""
    if given.moves == "plain":  # the paper's basic features, with only the conjunctions of TOP and NEXT
        transition._MOVES, transition._MOVE_FEATS = "\n".join(transition._MOVES.strip().splitlines()[:2]), "su, nu"
        suffix += ".plain"
    models: dict[str, Model] = {}

    def model(name: str) -> Model:
        if name not in models:
            options = {"features": "none", "runs": int(given.runs), "gold_tags": gold_tags, **METHODS[name][0]}
            models[name] = treetally.train(train, dev=dev, stats=run / "stats", **options)
        return models[name]

    for name in given.methods.split(","):
        figures = compared(gold, model(METHODS[name][1]), model(name), keep_tags=gold_tags)
        speed = words_per_second(model(name), gold, repeats=2)
        bench.record(f"method.{name}{suffix}.{given.split}", {**figures, "words_per_second": speed})


if __name__ == "__main__":
    main()
