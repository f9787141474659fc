"""Every column from raw text, by the official UD scorer, beside the published figures of UDPipe 1 and Stanza.

It scores the models of loop.py's default run. Without that run, it trains on the treebank alone.
With `--cost yes` it also measures what lemmas and features add to the time of parsing.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path

from common import Bench, arguments
from timing import seconds_in_turns
from udtools import udeval

import treetally
from parser_core.text.surface import running_text

COLUMNS = ("Sentences", "Words", "UPOS", "UFeats", "Lemmas", "UAS", "LAS")
# From UDPipe's model manual and Stanza's performance page: UD 2.5, and for English the EWT of 2.12.
PUBLISHED = {
    "fr_sequoia": {
        "UDPipe 1": (87.5, 99.1, 96.1, 95.0, 96.9, 84.8, 82.1),
        "Stanza 1.0": (88.79, 99.58, 98.19, 97.58, 98.25, 90.47, 88.34),
    },
    "tr_imst": {
        "UDPipe 1": (97.0, 98.3, 91.6, 88.5, 90.0, 62.2, 55.1),
        "Stanza 1.0": (97.62, 98.07, 94.21, 92.08, 94.92, 70.78, 64.5),
    },
    "en_ewt": {"Stanza 1.5.1": (89.16, 98.92, 96.20, 96.39, 96.63, 88.90, 86.77)},
}
TURNS = 15


def models(bench: Bench) -> dict[str, Path]:
    run = bench.work / f"{bench.name}-default"
    if (run / "final.model").exists():
        return {"treebank alone": run / "baseline.model", "with text": run / "final.model"}
    path = bench.work / f"{bench.name}.baseline.model"
    if not path.exists():
        treetally.train(bench.split("train"), path, dev=bench.split("dev"))
    return {"treebank alone": path}


def official_scores(bench: Bench, model: Path, split: str) -> list[float]:
    parsed = bench.work / f"{bench.name}.raw.conllu"
    treetally.write(treetally.load(model).parse(running_text(bench.trees(split))), parsed)
    scores = udeval.evaluate(*(udeval.load_conllu_file(str(path)) for path in (bench.split(split), parsed)))
    return [round(100 * scores[column].f1, 2) for column in COLUMNS]


def added_time(bench: Bench, model: Path) -> dict[str, float]:
    """Against a model of the same treebank without its lemmas and features. The two take turns on dev."""
    bare = [replace(sentence, lemmas=[], feats=[]) for sentence in bench.trees("train")]
    both = treetally.train(bare, dev=bench.split("dev")), treetally.load(model)
    tokens = [sentence.forms for sentence in bench.trees("dev")]
    best = list(map(min, seconds_in_turns(*(partial(one.parse, tokens) for one in both), turns=TURNS)))
    without, with_them = (round(sum(map(len, tokens)) / seconds) for seconds in best)
    return {
        "words_per_second_without": without,
        "words_per_second": with_them,
        "added": round(best[1] / best[0] - 1, 3),
    }


def main() -> None:
    bench, given = arguments(__doc__, split="test", cost="no")
    paths = models(bench)
    rows = {f"Treetally, {name}": official_scores(bench, path, given.split) for name, path in paths.items()}
    bench.record(f"columns.{given.split}", rows)
    print(f"| {bench.name} | {' | '.join(COLUMNS)} |\n|---|{'--:|' * len(COLUMNS)}")
    for name, figures in (rows | (PUBLISHED.get(bench.name, {}) if given.split == "test" else {})).items():
        print(f"| {name} | {' | '.join(f'{figure:.2f}' for figure in figures)} |")
    if given.cost == "yes":
        bench.record("columns.cost", added_time(bench, paths["treebank alone"]))


if __name__ == "__main__":
    main()
