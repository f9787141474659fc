"""Trains an encoder model from the treebank alone, and scores it with gold tokens and from raw text.

OPTIONS go to `treetally train`, as in --options="--encoder-layers 4 --floats". The treebank's vectors are kept in WORK.
"""

import time
from pathlib import Path

from columns import COLUMNS, official_scores
from common import Bench, arguments
from timing import best_seconds
from usage import measure

import treetally
from treetally.evaluation.trial import parse_blind


def with_gold_tokens(bench: Bench, path: Path, split: str) -> dict[str, float]:
    """The speed is by the processor's time on one thread, without opening the encoder."""
    model, gold = treetally.load(path), bench.trees(split)
    model.parse(gold[0].forms)
    parsed: list[treetally.Sentence] = []
    seconds = best_seconds(lambda: parsed.extend(parse_blind(model, gold)), clock=time.process_time)
    scores = treetally.evaluate(gold, parsed)
    figures = {name: round(getattr(scores, name), 2) for name in ("upos", "xpos", "feats", "lemmas", "uas", "las")}
    return {**figures, "words_per_second": round(scores.words / seconds)}


def main() -> None:
    bench, given = arguments(__doc__, encoder="FacebookAI/xlm-roberta-base", options="", split="test", raw="yes")
    key = ".".join(["encoder", Path(given.encoder).name, *given.options.replace("--", "").split()])
    path = bench.work / f"{bench.name}.{key}.model"
    if not path.exists():
        how = "--encoder", given.encoder, "--vectors", bench.work / "vectors", *given.options.split()
        cost = measure("train", bench.split("train"), "--dev", bench.split("dev"), *how, "-o", path)
        about = {"dev_las": round(treetally.info(path)["dev_las"], 2), "model_mb": path.stat().st_size // 10**6}
        bench.record(f"{key}.training", {**about, **cost})
    bench.record(f"{key}.{given.split}", with_gold_tokens(bench, path, given.split))
    if given.raw == "yes":
        bench.record(f"{key}.{given.split}.raw", dict(zip(COLUMNS, official_scores(bench, path, given.split))))


if __name__ == "__main__":
    main()
