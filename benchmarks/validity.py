"""The official validator's level-3 errors in the first 1,000 sentences, with the model's rules and without them.

It takes the model that columns.py does from the treebank alone, unless `--model` names one.
"""

from collections import Counter
from dataclasses import replace

from columns import models
from common import Bench, arguments
from timing import time_ratio
from udtools import Validator

import treetally
from parser_core.base.model_file import VERSION, StoredModel
from parser_core.model.annotator import Annotator
from parser_core.treebank.validity.profile import assumed_profile
from treetally import Model, Sentence
from treetally.evaluation.trial import parse_blind

SENTENCES = 1000


def errors(bench: Bench, trees: list[Sentence]) -> dict[str, int]:
    path = bench.work / f"{bench.name}.validated.conllu"
    treetally.write((replace(tree, deps=[], empty_nodes=[]) for tree in trees[:SENTENCES]), path)
    incidents = Validator(lang="ud", level=3, output=None).validate_files([str(path)]).error_tracker
    return dict(Counter(one.testid for one in incidents if one.level == 3 and one.is_error()).most_common())


def without_rules(model: Model) -> Model:
    return Model(Annotator(StoredModel(VERSION, {**model._annotator.state, "obedience": assumed_profile([], [])})))


def main() -> None:
    bench, given = arguments(__doc__, split="test", model="")
    model, gold = treetally.load(given.model or models(bench)["treebank alone"]), bench.trees(given.split)
    both = {"without": without_rules(model), "with": model}
    figures: dict[str, dict] = {"gold": {"sentences": min(len(gold), SENTENCES), "errors": errors(bench, gold)}}
    for name, one in both.items():
        parsed = parse_blind(one, gold)
        figures[name] = {"las": round(treetally.evaluate(gold, parsed).las, 2), "errors": errors(bench, parsed)}
    tokens = [tree.forms for tree in gold]
    ratio = time_ratio(lambda: model.parse(tokens), lambda: both["without"].parse(tokens))
    figures["with"]["time_added"] = round(ratio - 1, 3)
    bench.record(f"validity.{given.split}", figures)


if __name__ == "__main__":
    main()
