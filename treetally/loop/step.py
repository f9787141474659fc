"""The interface of a step of `run`, and what carries the steps out."""

import json
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar

import xxhash

from parser_core.base.errors import TreetallyError
from parser_core.base.files import write_text
from parser_core.base.progress import log
from parser_core.model.kinds import recorded_options
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from treetally.loop.settings import RunSettings
from treetally.model import Model, load
from treetally.training.trainer_cache import TrainerCache
from treetally_stats.storage.manifest import CorpusFile

if TYPE_CHECKING:
    from treetally_jobs.spark.session import Cluster

JOURNAL, STATS = "run.json", "stats"
_JOURNAL_VERSION = 1

Result = TypeVar("Result")


def digest_of(*parts: object) -> str:
    return xxhash.xxh3_64_hexdigest(json.dumps(parts, sort_keys=True).encode())


@dataclass(frozen=True, kw_only=True)
class Run:
    """What the steps work with. `run[SomeStep]` gives that step's result, and carries it out the first time."""

    folder: Path
    settings: RunSettings
    cluster: "Cluster"
    trainers: TrainerCache  # with the treebank and dev
    corpus: list[CorpusFile]
    scored: list[Sentence]  # the test set, or dev without one
    scored_on: str
    encoder_checksum: str | None  # the teacher's
    _results: dict[type, Any] = field(default_factory=dict, init=False)

    def __getitem__(self, step: type["Step[Result]"]) -> Result:
        if step not in self._results:
            own = step(self)
            for earlier in step.inputs:
                if not earlier.on_demand:
                    self[earlier]
            self._results[step] = own.result()
        return self._results[step]

    @property
    def stats(self) -> Path:
        return self.folder / STATS

    @cached_property
    def treebank_digest(self) -> str:
        """Stands in a cache key for the treebank, dev, and any dictionary."""
        trees = ("".join(map(Sentence.to_conllu, some)) for some in (self.trainers.treebank, self.trainers.dev))
        return digest_of(*trees, *filter(None, [self.trainers.dictionary]))

    @cached_property
    def journal(self) -> dict[str, Any]:
        """For each model of the folder, its cache key and its digest."""
        with suppress(OSError, ValueError, TypeError):
            return {"version": _JOURNAL_VERSION} | json.loads((self.folder / JOURNAL).read_bytes())
        return {"version": _JOURNAL_VERSION}


class Step(ABC, Generic[Result]):
    """A step leaves its outputs in the run's folder, and does not repeat work that they hold already."""

    inputs: ClassVar[tuple[type["Step"], ...]] = ()  # the steps whose results it reads
    outputs: ClassVar[tuple[str, ...]] = ()  # globs of what it writes in the folder
    on_demand: ClassVar[bool] = False  # it is carried out only if a later step has work to do

    def __init__(self, run: Run) -> None:
        self.run, self.settings = run, run.settings

    @abstractmethod
    def result(self) -> Result: ...

    def model(self, name: str, options: TrainOptions, sources: object, train: Callable[[], Model]) -> Model:
        """The folder's model of this name, which is trained unless it has the same cache key as before.

        The key covers the treebank and the options. `sources` stands for all else that decides the model.
        """
        path = self.run.folder / f"{name}.model"
        key = digest_of(self.run.treebank_digest, recorded_options(options), sources)
        if kept := self._kept(name, key):
            log.info("Keeping %s", path)
            return kept
        # A run without the network has the linear model as its final one.
        twin = self._kept("final", key) or self._kept("linear", key)
        log.info("%s %s", f"Copying {twin.path} to" if twin else "Training", path)
        (twin or train()).save(path)
        model = load(path)
        self.run.journal[name] = [key, model.info()["digest"]]
        write_text(self.run.folder / JOURNAL, json.dumps(self.run.journal, indent=1))
        return model

    def _kept(self, name: str, key: str) -> Model | None:
        with suppress(TreetallyError, LookupError, TypeError):
            if self.run.journal[name][0] == key:
                model = load(self.run.folder / f"{name}.model")
                return model if self.run.journal[name][1] == model.info()["digest"] else None
        return None
