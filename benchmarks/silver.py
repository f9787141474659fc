"""Trains on the treebank and on text that the default model parsed. Needs the default run of loop.py."""

import random

from common import arguments
from usage import measure

import treetally
from treetally.evaluation.trial import parse_blind


def main() -> None:
    bench, given = arguments(__doc__, words="5000000", parser="arc-eager", features="clusters", split="test")
    run, silver = bench.work / f"{bench.name}-default", bench.work / f"{bench.name}.silver-{given.words}.conllu"
    if not silver.exists():
        share, draws = int(given.words) / treetally.info(run / "stats")["tokens"], random.Random(1)
        text = treetally.read(bench.text)
        sample = (sentence for sentence in text if draws.random() < share)
        treetally.write(treetally.load(run / "final.model").parse(sample, threads=2), silver)
    path = bench.work / f"{bench.name}.{given.parser}-silver.model"
    how = "--parser", given.parser, "--features", given.features, "--stats", run / "stats"
    cost = measure("train", bench.split("train"), "--dev", bench.split("dev"), "--silver", silver, *how, "-o", path)
    model, gold = treetally.load(path), bench.trees(given.split)
    scores = treetally.evaluate(gold, parse_blind(model, gold))
    figures = {"uas": round(scores.uas, 2), "las": round(scores.las, 2), **cost}
    about = {name: model.info()[name] for name in ("silver_words", "dev_uas")}
    bench.record(f"silver.{given.parser}.{given.words}", {**figures, **about})


if __name__ == "__main__":
    main()
