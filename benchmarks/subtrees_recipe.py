"""Why `subtrees` gains less than in Chen et al. 2009: its gain over `sibling` on dev, as the recipe is changed.

It resumes, and takes the store of like_for_like.py if that is there.
"""

import shutil
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

from common import Bench, arguments, gain_over_seeds, held_out_of
from like_for_like import store_of

import treetally
from parser_core.features import catalog
from parser_core.features.resources import CorpusResources
from parser_core.methods import builders
from parser_core.options.training import TrainOptions
from parser_core.stages.graph import training
from treetally import Sentence
from treetally.evaluation.trial import parse_blind
from treetally.training.trainer_cache import TrainerCache
from treetally.training.word_files import WordFiles

FUNCTION_LABELS = ("case", "mark", "aux", "cop")


@dataclass(frozen=True)
class Recipe:
    counter: str = "carreras"  # the parser of the text
    counting: dict[str, Any] = field(default_factory=dict)
    scale: float | None = None
    distances: bool = True  # a bucket has a weight for each class of distance
    function_heads: bool = False
    plain_baseline: bool = False  # Table 1's templates, with no back-off, morphology or pruner's score


RECIPES = {
    "ours": Recipe(),
    "half-scale": Recipe(scale=0.25),
    "double-scale": Recipe(scale=1.0),
    "no-distances": Recipe(distances=False),
    "singletons": Recipe(counting={"min_count": 1}),
    "tenth": Recipe(counting={"sample": 0.1}),
    "first-order": Recipe("eisner"),
    "plain-baseline": Recipe(plain_baseline=True),
    "function-heads": Recipe("eisner", function_heads=True),
    "papers": Recipe("eisner", function_heads=True, plain_baseline=True),
}


def with_function_heads(sentence: Sentence) -> Sentence:
    """Each function word takes its head's place, and with it the dependents that stand beyond it."""
    heads = [0, *sentence.heads]
    promoted = [word for word in sentence if word.head and word.deprel.split(":")[0] in FUNCTION_LABELS]
    for word in sorted(promoted, key=lambda word: -abs(word.id - word.head)):
        content = heads[word.id]
        if content == 0:
            continue
        for other, head in enumerate(heads):
            if head == content and (other - word.id) * (content - word.id) < 0:
                heads[other] = word.id
        heads[word.id], heads[content] = heads[content], word.id
    return replace(sentence, heads=heads[1:])


def patched(recipe: Recipe) -> ExitStack:
    patches = ExitStack()
    if not recipe.distances:
        patches.enter_context(patch.object(builders, "_NEAR_TO_FAR", [list(range(1, 8))]))
    if recipe.plain_baseline:
        patches.enter_context(patch.dict(catalog.BASE, compact=catalog.TABLE_1))
        patches.enter_context(patch.object(training, "ALWAYS_ON", ("base", "crossing")))
    return patches


class Study:
    def __init__(self, bench: Bench) -> None:
        self.bench, self.trainers = bench, cache(self._workshop)

    def _workshop(self, function_heads: bool) -> TrainerCache:
        splits = [self.bench.trees(split) for split in ("train", "dev")]
        return TrainerCache(
            *([with_function_heads(one) if function_heads else one for one in trees] for trees in splits)
        )

    def store(self, recipe: Recipe) -> Path:
        bench, ours = self.bench, store_of(self.bench, "plain", "papers")
        changes = [recipe.counter, *recipe.counting, *(["function-heads"] if recipe.function_heads else [])]
        name = ".".join(["subtrees", *changes])
        if changes == ["carreras"] and bench.has("alike.counted.plain"):
            return ours
        stats = bench.work / f"{bench.name}.{name}.stats"
        if not bench.has(name):
            counter = bench.work / f"{bench.name}.{name}.model"
            if recipe.counter == "carreras":
                counter = bench.model("carreras")
            elif not counter.exists():
                options = TrainOptions(recipe.counter)
                self.trainers(recipe.function_heads).train(options, CorpusResources()).save(counter)
            if "min_count" in recipe.counting and ours.exists() and not stats.exists():
                shutil.copytree(ours, stats)  # which only needs ranking again
            how = {"features": "subtrees", "held_out": held_out_of(bench), **recipe.counting}
            bench.record(name, {"tokens": treetally.count(counter, bench.text, stats, **how)["tokens"]})
        return stats

    def scores(self, name: str, seed: int, with_subtrees: bool) -> dict[str, float]:
        recipe = RECIPES[name]
        baseline = f"baseline.{recipe.function_heads:d}{recipe.plain_baseline:d}"
        key = f"subtrees.{name if with_subtrees else baseline}.{seed}"
        if not self.bench.has(key):
            features, stats = (["subtrees"], self.store(recipe)) if with_subtrees else ([], None)
            scales = {"subtrees": recipe.scale} if recipe.scale else {}
            trainers = self.trainers(recipe.function_heads)
            with patched(recipe):
                options = TrainOptions("sibling", features, seed=seed, scales=scales)
                parsed = parse_blind(trainers.train(options, WordFiles().load(features, stats)), trainers.dev)
            counted = {"all words": True, "no punctuation": False}
            uas = {words: treetally.evaluate(trainers.dev, parsed, punctuation=on).uas for words, on in counted.items()}
            self.bench.record(key, uas)
        return self.bench.recorded(key)


def main() -> None:
    bench, given = arguments(__doc__, seeds="1,2,3", recipes=",".join(RECIPES))
    study, seeds = Study(bench), list(map(int, given.seeds.split(",")))
    for name in given.recipes.split(","):
        before, after = ([study.scores(name, seed, with_subtrees) for seed in seeds] for with_subtrees in (False, True))
        for words in before[0]:
            print(f"{bench.name} {name}, {words}: {gain_over_seeds(before, after, words)}")


if __name__ == "__main__":
    main()
