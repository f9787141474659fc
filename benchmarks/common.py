"""What the benchmarks share: their two folders, timed commands, and the file of results."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil

import treetally
from treetally import Model, Sentence
from treetally.evaluation.trial import parse_blind

TREETALLY = [sys.executable, "-P", "-m", "treetally"]
_STAGE = re.compile(r"^([\w ]+): [\d,]+ \w+ in ([\d.]+) s", re.MULTILINE)


@dataclass
class Bench:
    data: Path
    work: Path
    name: str

    def split(self, name: str) -> Path:
        return self.data / "treebanks" / self.name / f"{name}.conllu"

    def trees(self, name: str) -> list[Sentence]:
        return list(treetally.read(self.split(name)))

    @property
    def text(self) -> Path:
        return self.data / "text" / self.name.split("_")[0]

    def record(self, key: str, figures: dict[str, Any]) -> None:
        """Prints figures, and keeps them in WORK/results for the scripts that build on them."""
        path = self.work / "results" / f"{self.name}.{key}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(figures))
        print(self.name, key, json.dumps(figures), flush=True)

    def recorded(self, key: str) -> dict[str, Any]:
        return json.loads((self.work / "results" / f"{self.name}.{key}.json").read_text())


def arguments(description: str | None, **options: str) -> tuple[Bench, argparse.Namespace]:
    """`options` maps further flags to their defaults."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="holds treebanks/NAME/{train,dev,test}.conllu and text/LANGUAGE/")
    parser.add_argument("work", type=Path, help="for models, statistics and results")
    parser.add_argument("--treebank", default="en_ewt")
    for name, default in options.items():
        parser.add_argument(f"--{name}", default=default, help=f"default: {default}")
    given = parser.parse_args()
    given.work.mkdir(parents=True, exist_ok=True)
    return Bench(given.data.resolve(), given.work.resolve(), given.treebank), given


def measure(*command: object) -> dict[str, Any]:
    """Runs `treetally`: its seconds, those of its stages, and peak megabytes in all and by kind of process."""
    peaks: dict[str, float] = {}
    with tempfile.TemporaryFile("w+") as log:
        started = time.perf_counter()
        process = psutil.Popen([*TREETALLY, *map(str, command)], stdout=subprocess.DEVNULL, stderr=log)
        while process.poll() is None:
            with suppress(psutil.Error):
                sizes = [("main", process.memory_info().rss)]
                for child in process.children(recursive=True):
                    sizes.append(("jvm" if child.name() == "java" else "worker", child.memory_info().rss))
                for kind, size in [*sizes, ("all", sum(size for _, size in sizes))]:
                    peaks[kind] = max(peaks.get(kind, 0), round(size / 1e6))
            time.sleep(0.2)
        log.seek(0)
        notes = log.read()
    if process.returncode:
        sys.exit(notes)
    stages: dict[str, float] = {}
    for stage, seconds in _STAGE.findall(notes):
        stages[stage] = round(stages.get(stage, 0) + float(seconds), 1)
    return {"seconds": round(time.perf_counter() - started, 1), "stages": stages, "peak_mb": peaks}


def words_per_second(model: Model, sentences: list[Sentence], threads: int = 1, repeats: int = 3) -> int:
    """The best of some repeats, from token lists to labelled trees."""
    tokens, seconds = [sentence.forms for sentence in sentences], []
    for _ in range(repeats):
        started = time.perf_counter()
        for _ in model.parse(iter(tokens), threads=threads):
            pass
        seconds.append(time.perf_counter() - started)
    return round(sum(map(len, tokens)) / min(seconds))


def compared(gold: list[Sentence], before: Model, after: Model, *, keep_tags: bool = False) -> dict[str, Any]:
    tests = treetally.compare(gold, *(parse_blind(model, gold, keep_tags=keep_tags) for model in (before, after)))
    scores = {
        key: [round(getattr(one, key), 2) for one in (tests.first, tests.second)]
        for key in ("upos", "feats", "lemmas", "uas", "las", "complete")
    }
    return {**scores, "gain": round(tests.second.uas - tests.first.uas, 2), "p": float(f"{tests.mcnemar_p:.2g}")}
