"""What the benchmarks share: where they find their data, and where they keep their results."""

import argparse
import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import treetally
from treetally import Model, Sentence
from treetally.evaluation.trial import parse_blind
from treetally.splits import found_beside


def trees_of(folder: Path, split: str) -> list[Sentence]:
    """The sentences of a treebank's train, dev or test set; none if it lacks that."""
    return [sentence for file in found_beside(folder, split) for sentence in treetally.read(file)]


@dataclass
class Bench:
    data: Path
    work: Path
    name: str

    @property
    def folder(self) -> Path:
        """The treebank's, in any of DATA's folders."""
        return next(path for path in sorted(self.data.glob(f"*/{self.name}")) if path.is_dir())

    def split(self, name: str) -> Path:
        return Path(found_beside(self.folder, name)[0])

    def trees(self, name: str) -> list[Sentence]:
        return trees_of(self.folder, name)

    def model(self, parser: str) -> Path:
        """A model from the treebank alone, which is trained once."""
        path = self.work / f"{self.name}.{parser}.model"
        if not path.exists():
            treetally.train(self.split("train"), path, dev=self.split("dev"), parser=parser)
        return path

    @property
    def text(self) -> Path:
        return self.data / "text" / self.name.split("_")[0]

    def record(self, key: str, figures: dict[str, Any]) -> None:
        """Prints figures, and keeps them in WORK/results for the scripts that build on them."""
        path = self.work / "results" / f"{self.name}.{key}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(figures))
        print(self.name, key, json.dumps(figures), flush=True)

    def has(self, key: str) -> bool:
        return (self.work / "results" / f"{self.name}.{key}.json").exists()

    def recorded(self, key: str) -> dict[str, Any]:
        return json.loads((self.work / "results" / f"{self.name}.{key}.json").read_text())


def arguments(description: str | None, **options: str) -> tuple[Bench, argparse.Namespace]:
    """`options` maps further flags to their defaults."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="holds treebanks/NAME/{train,dev,test}.conllu and text/LANGUAGE/")
    parser.add_argument("work", type=Path, help="for models, statistics and results")
    parser.add_argument("--treebank", default="en_ewt")
    for name, default in options.items():
        parser.add_argument(f"--{name.replace('_', '-')}", default=default, help=f"default: {default}")
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    return Bench(given.data.resolve(), given.work.resolve(), given.treebank), given


def compared(gold: list[Sentence], before: Model, after: Model, *, keep_tags: bool = False) -> dict[str, Any]:
    tests = treetally.compare(gold, *(parse_blind(model, gold, keep_tags=keep_tags) for model in (before, after)))
    scores = {
        key: [round(getattr(one, key), 2) for one in (tests.first, tests.second)]
        for key in ("upos", "feats", "lemmas", "uas", "las", "complete")
    }
    return {**scores, "gain": round(tests.second.uas - tests.first.uas, 2), "p": float(f"{tests.mcnemar_p:.2g}")}
