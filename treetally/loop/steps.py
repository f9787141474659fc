"""The steps of a run, each of which is done only once."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xxhash

from parser_core.base.errors import TreetallyError
from parser_core.base.files import write_text
from parser_core.base.progress import log
from parser_core.features.resources import CorpusResources
from parser_core.methods import ALWAYS_ON
from parser_core.model.training import ForNetwork
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.treebank.silver import Silver
from treetally.loop.teaching import DistillationPlan, NetworkPlan
from treetally.model import Model, load
from treetally.training.command import TrainerCache, WordFiles
from treetally.training.silver import read_silver
from treetally.treebanks import GivenTreebank, write

if TYPE_CHECKING:
    from treetally_jobs.settings import CountOptions
    from treetally_jobs.spark.session import Cluster
    from treetally_stats.storage.manifest import CorpusFile

_JOURNAL_VERSION = 1


def _digest(*parts: Any) -> str:
    return xxhash.xxh3_64_hexdigest(json.dumps(parts, sort_keys=True).encode())


@dataclass(frozen=True)
class Plan:
    """What a run is to do with a treebank."""

    corpus: list["CorpusFile"]
    options: TrainOptions
    counting: "CountOptions"
    word_files: WordFiles
    scored: list[Sentence]  # the test set, or dev without one
    scored_on: str
    teaching: DistillationPlan | None = None
    network: NetworkPlan | None = None  # `options` are those of the linear model


class RunSteps:
    """The steps of a run in one folder. run.json records what each model was made from, so none is made twice."""

    def __init__(self, folder: Path, trainers: TrainerCache, plan: Plan, cluster: "Cluster") -> None:
        self.folder, self.trainers, self.cluster, self.stats = folder, trainers, cluster, folder / "stats"
        self.plan, self.options, self.word_files = plan, plan.options, plan.word_files
        trees = ("".join(map(Sentence.to_conllu, some)) for some in (trainers.treebank, trainers.dev))
        self.treebank_digest = _digest(*trees)
        self.teacher_model: Model | None = None  # once `final` has it
        self._journal: dict[str, Any] = {"version": _JOURNAL_VERSION}
        with suppress(OSError, ValueError, TypeError):
            self._journal |= json.loads((folder / "run.json").read_bytes())

    def _kept(self, name: str, recipe: str) -> Model | None:
        with suppress(TreetallyError, LookupError, TypeError):
            if self._journal[name][0] == recipe:
                model = load(self.folder / f"{name}.model")
                return model if self._journal[name][1] == model.info()["digest"] else None
        return None

    def _model(self, name: str, options: TrainOptions, sources: Any, make: Callable[[], Model]) -> Model:
        path, recipe = self.folder / f"{name}.model", _digest(self.treebank_digest, options.as_record(), sources)
        if kept := self._kept(name, recipe):
            log.info("Keeping %s", path)
            return kept
        # A run without the network has the linear model as its final one.
        twin = next(filter(None, (self._kept(other, recipe) for other in ("final", "linear"))), None)
        log.info("%s %s", f"Copying {twin.path} to" if twin else "Training", path)
        (twin or make()).save(path)
        model = load(path)
        self._journal[name] = [recipe, model.info()["digest"]]
        write_text(self.folder / "run.json", json.dumps(self._journal, indent=1))
        return model

    def _count(self, model: Model, features: Sequence[str], *, clusters_only: bool = False) -> str:
        from treetally_jobs.job import Job
        from treetally_jobs.update import update_store
        from treetally_stats.storage.store import Store

        options = replace(self.plan.counting, features=features, replace_model=True)
        job = Job(self.cluster, Store(self.stats), model._annotator, options.scratch_gb)
        return update_store(job, self.plan.corpus, options, clusters_only=clusters_only)["digest"]

    def _simple(self, features: Sequence[str]) -> TrainOptions:
        """Settings that only concern statistics are reset, so that changing them keeps the earlier models."""
        shared = ("parser", "gold_tags", "seed", "epochs", "runs", "templates", "non_projective", "l2")
        scales = {name: scale for name, scale in self.options.scales.items() if name in (*ALWAYS_ON, *features)}
        return TrainOptions(features=features, scales=scales, **{name: getattr(self.options, name) for name in shared})

    def baseline(self) -> Model:
        options = self._simple([])
        return self._model("baseline", options, None, lambda: self.trainers.train(options, CorpusResources()))

    def counter(self, baseline: Model) -> Model:
        """The model that reads the corpus: the baseline, improved by clusters if they are wanted."""
        features = self.options.features
        options = self._simple(["clusters"] if "clusters" in features else [])
        with_crf = "generative" in features and options.parser != "crf"
        if "clusters" in features and self.word_files.paths is None:
            self._count(baseline, ["clusters"], clusters_only=True)
        reads_corpus = self.options.counted or self.plan.counting.embed_tags
        if not (reads_corpus and (with_crf or "clusters" in features)):
            return baseline
        resources = self.word_files.load(
            options.features, self.stats if self.word_files.left_to_store(options.features) else None
        )
        sources = with_crf, _digest(resources.clusters)
        return self._model(
            "counter", options, sources, lambda: self.trainers.train(options, resources, with_crf=with_crf)
        )

    def count(self, counter: Model) -> str | None:
        """Returns the store's digest, if the features need a store."""
        stored = self.word_files.left_to_store(self.plan.counting.features or ())
        if (self.plan.teaching or self.plan.network) and not stored:
            stored = ["vocabulary"]  # the least that gives a store, which samples are drawn from
        digest = self._count(counter, stored) if stored else None
        self.cluster.release()
        return digest

    def with_treebank(self, treebank: list[Sentence], folder: Path) -> "RunSteps":
        trainers = TrainerCache(treebank, self.trainers.dev, self.trainers.threads)
        return RunSteps(folder, trainers, self.plan, self.cluster)

    def _teacher(self, teaching: DistillationPlan) -> Model:
        """After `count`, whose clusters and vocabulary it has too."""
        options = teaching.options
        resources = self.word_files.load(options.features, self.stats)
        counts = resources.vocabulary and xxhash.xxh3_64_hexdigest(resources.vocabulary.counts.tobytes())
        sources = teaching.encoder_checksum, _digest(resources.clusters), counts
        self._model("teacher", options, sources, lambda: self.trainers.train(options, resources))
        return load(self.folder / "teacher.model", device=options.encoder.device if options.encoder else None)

    def _trees_by(self, model: Model, words: int, kept_in: str) -> AbstractContextManager[Iterator[Sentence]]:
        from treetally_jobs.job import Job
        from treetally_jobs.teaching import Sampling, taught_trees
        from treetally_stats.storage.store import Store

        sampling = Sampling(Store(self.stats), words, self.options.seed, self.plan.counting.held_out or ())
        return taught_trees(Job(self.cluster, Store(self.folder / kept_in), model._annotator), sampling)

    @cached_property
    def _taught(self) -> Silver | None:
        """The teacher's trees, if there is one."""
        if self.teacher_model is None or self.plan.teaching is None:
            return None
        path = self.folder / "teacher.silver.conllu.gz"
        with self._trees_by(self.teacher_model, self.plan.teaching.words, "teacher-trees") as trees:
            write(trees, path)
        return read_silver(GivenTreebank.of(path), None, skip_invalid=False)

    def _linear(self, name: str, stats: Path | None, sources: list[object]) -> Model:
        def make() -> Model:
            silver = self._taught
            return self.trainers.train(self.options, self.word_files.load(self.options.features, stats), silver=silver)

        return self._model(name, self.options, sources, make)

    def _neural(self, network: NetworkPlan, sources: list[object]) -> Model:
        options, linear = network.added_to(self.options), None
        if network.silver_words or not options.network_alone:
            linear = self._linear("linear", self.stats, sources)

        def make() -> Model:
            silver, words = [], network.silver_words
            if linear and words:
                with self._trees_by(linear, words, "linear-trees") as trees:
                    silver.append(Silver(trees))
            given = ForNetwork(
                silver=silver,
                checkpoint=self.folder / "network.checkpoint",
                linear=linear._annotator if linear else None,
            )
            resources = self.word_files.load(options.features, self.stats, for_network=True)
            return self.trainers.train(options, resources, silver=self._taught, for_network=given)

        return self._model("final", options, [*sources, network.silver_words, linear and linear.info()["digest"]], make)

    def final(self, counter: Model) -> Model:
        digest, teaching = self.count(counter), self.plan.teaching
        own_files = [Path(path).stat() for path in (self.word_files.paths, self.word_files.embeddings) if path]
        sources: list[object] = [digest, [(file.st_size, file.st_mtime_ns) for file in own_files]]
        if teaching:
            self.teacher_model = self._teacher(teaching)
            sources += [self.teacher_model.info()["digest"], teaching.words]
        if self.plan.network:
            return self._neural(self.plan.network, sources)
        return self._linear("final", self.stats if digest else None, sources)
