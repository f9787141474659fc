"""What the benchmarks share: their two folders, timed commands, and the file of results."""

import argparse
import gc
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median, stdev
from typing import Any

import psutil

import treetally
from treetally import Model, Sentence
from treetally.evaluation.trial import parse_blind
from treetally_stats.corpus.sifting import held_out_hashes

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


def folder_bytes(folder: Path) -> int:
    """Of a folder whose files may come and go."""
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += os.stat(os.path.join(parent, name)).st_size
    return total


class _Usage:
    """What a process and its descendants have taken, as far as it was sampled."""

    def __init__(self, process: psutil.Process, scratch: Path) -> None:
        self._process, self._scratch = process, scratch
        self.peak_mb: dict[str, float] = {}
        self.cpu_seconds: dict[int, float] = {}
        self.cpu_by_stage: dict[str, float] = {}  # each has all that was spent since the one before it ended
        self._stages_ended = 0

    def note_stages(self, notes: str) -> None:
        ended = _STAGE.findall(notes)
        for stage, _ in ended[self._stages_ended :]:
            spent = sum(self.cpu_seconds.values()) - sum(self.cpu_by_stage.values())
            self.cpu_by_stage[stage] = round(self.cpu_by_stage.get(stage, 0) + spent, 1)
        self._stages_ended = len(ended)

    def sample(self) -> None:
        sizes = []
        for process in [self._process, *self._process.children(recursive=True)]:
            kind = "main" if process is self._process else "jvm" if process.name() == "java" else "worker"
            sizes.append((kind, process.memory_info().rss))
            self.cpu_seconds[process.pid] = sum(process.cpu_times()[:2])
        for kind, size in [*sizes, ("all", sum(size for _, size in sizes)), ("scratch", folder_bytes(self._scratch))]:
            self.peak_mb[kind] = max(self.peak_mb.get(kind, 0), round(size / 1e6))


def measure(*command: object, kill_when: Callable[[], bool] = lambda: False, exit_code: int = 0) -> dict[str, Any]:
    """Runs `treetally`: its seconds, those of its stages and of the processor, and peak megabytes by kind."""
    killed = False
    with tempfile.NamedTemporaryFile("w+", suffix=".log") as log, tempfile.TemporaryDirectory() as scratch:
        started, environment = time.perf_counter(), {**os.environ, "SPARK_LOCAL_DIRS": scratch}
        process = psutil.Popen([*TREETALLY, *map(str, command)], stdout=subprocess.DEVNULL, stderr=log, env=environment)
        usage = _Usage(process, Path(scratch))
        while process.poll() is None:
            with suppress(psutil.Error):
                usage.sample()
                usage.note_stages(Path(log.name).read_text())
                if killed := kill_when():
                    for member in [process, *process.children(recursive=True)]:
                        member.kill()
                    process.wait()
            time.sleep(0.2 if time.perf_counter() - started < 60 else 1)
        log.seek(0)
        notes = log.read()
    if process.returncode != exit_code and not killed:
        sys.exit(notes)
    stages: dict[str, float] = {}
    for stage, seconds in _STAGE.findall(notes):
        stages[stage] = round(stages.get(stage, 0) + float(seconds), 1)
    return {
        "seconds": round(time.perf_counter() - started, 1),
        "cpu_seconds": round(sum(usage.cpu_seconds.values()), 1),
        "stages": stages,
        "cpu_by_stage": usage.cpu_by_stage,
        "peak_mb": usage.peak_mb,
    }


def words_per_second(model: Model, sentences: list[Sentence], threads: int = 1, repeats: int = 3) -> int:
    """The best of some repeats, from token lists to labelled trees."""
    tokens, seconds = [sentence.forms for sentence in sentences], []
    for _ in range(repeats):
        started = time.perf_counter()
        for _ in model.parse(iter(tokens), threads=threads):
            pass
        seconds.append(time.perf_counter() - started)
    return round(sum(map(len, tokens)) / min(seconds))


def time_ratio(work: Callable[[], object], usual: Callable[[], object], turns: int = 15) -> float:
    """The median over turns of the two, which is far steadier than the ratio of their best times."""

    def seconds(action: Callable[[], object]) -> float:
        gc.collect()
        started = time.process_time()
        action()
        return time.process_time() - started

    return median(seconds(work) / seconds(usual) for _ in range(turns))


def compared(gold: list[Sentence], before: Model, after: Model, *, keep_tags: bool = False) -> dict[str, Any]:
    tests = treetally.compare(gold, *(parse_blind(model, gold, keep_tags=keep_tags) for model in (before, after)))
    scores = {
        key: [round(getattr(one, key), 2) for one in (tests.first, tests.second)]
        for key in ("upos", "feats", "lemmas", "uas", "las", "complete")
    }
    return {**scores, "gain": round(tests.second.uas - tests.first.uas, 2), "p": float(f"{tests.mcnemar_p:.2g}")}


def held_out_of(bench: Bench) -> list[int]:
    """What `run` leaves out of the corpus."""
    return held_out_hashes(one.forms for split in ("dev", "test") for one in bench.trees(split))


def gain_over_seeds(before: list[dict[str, float]], after: list[dict[str, float]], score: str) -> str:
    """The mean score before, and the mean gain with its standard deviation."""
    gains = [new[score] - old[score] for old, new in zip(before, after)]
    spread = stdev(gains) if len(gains) > 1 else 0
    return f"{mean(old[score] for old in before):.2f} {mean(gains):+.2f} ± {spread:.2f}"
