"""The steps of `run` that count the corpus and train the models. Spark and Arrow are imported only when needed."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import replace
from functools import partial
from pathlib import Path

from parser_core.base.option import Affects, values_affecting
from parser_core.features.resources import CorpusResources
from parser_core.methods import ALWAYS_ON
from parser_core.model.stage_training import ForNetwork
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.tokenizer.neural.teaching import MOST_TAUGHT_WORDS
from parser_core.treebank.silver import Silver
from treetally.loop.step import STATS, Run, Step, digest_of
from treetally.loop.taught_tokenizer import with_taught_tokenizer
from treetally.model import Model, load
from treetally.training.silver import read_silver
from treetally.treebanks import GivenTreebank, write


def _without_statistics(options: TrainOptions, features: Sequence[str]) -> TrainOptions:
    """Resets the options that only concern statistics, so that changing them keeps the earlier models."""
    scales = {name: scale for name, scale in options.scales.items() if name in (*ALWAYS_ON, *features)}
    kept = values_affecting(options, Affects.EVERY_STAGE, Affects.PARSER)
    return TrainOptions(**{**kept, "features": features, "scales": scales})


def _count(run: Run, model: Model, features: Sequence[str], *, clusters_only: bool = False) -> str:
    """Brings the run's store up to date, and returns its digest. The store keeps track of its own finished work."""
    from treetally_jobs.job import Job
    from treetally_jobs.update import update_store
    from treetally_stats.storage.store import Store

    options = replace(run.settings.counting, features=features, replace_model=True)
    job = Job(run.cluster, Store(run.stats), model._annotator, options.scratch_gb)
    return update_store(job, run.corpus, options, clusters_only=clusters_only)["digest"]


def _trees_by(run: Run, model: Model, words: int, kept_in: str) -> AbstractContextManager[Iterator[Sentence]]:
    """Has a model parse a sample of the corpus. The folder `kept_in` keeps its trees, so that none is made twice."""
    from treetally_jobs.job import Job
    from treetally_jobs.teaching import Sampling, taught_trees
    from treetally_stats.storage.store import Store

    sampling = Sampling(Store(run.stats), words, run.settings.linear.seed, run.settings.counting.held_out or ())
    return taught_trees(Job(run.cluster, Store(run.folder / kept_in), model._annotator), sampling)


def _digests(model: Model | None) -> list[str]:
    """Stands in a cache key for a model that a run may lack."""
    return [model.info()["digest"]] if model else []


class Baseline(Step[Model]):
    """Trains a model on the treebank alone."""

    outputs = ("baseline.model",)

    def result(self) -> Model:
        options = _without_statistics(self.settings.linear, [])
        return self.model("baseline", options, None, lambda: self.run.trainers.train(options, CorpusResources()))


class FirstLook(Step[None]):
    """Warns of a corpus that does not suit the treebank, before the long work begins."""

    inputs = (Baseline,)

    def result(self) -> None:
        from treetally_stats.corpus.reporting import warn_of_contractions, warn_of_language

        warn_of_contractions(self.run.corpus, self.settings.counting.reading, self.run[Baseline]._annotator)
        warn_of_language(self.run.corpus, [], self.settings.counting.reading, self.run[Baseline]._annotator)


class Teacher(Step[Model | None]):
    """Trains the encoder model of `--teacher`. It takes nothing from the corpus, which its tokens help to cut."""

    outputs = ("teacher.model",)

    def result(self) -> Model | None:
        if (given := self.settings.teacher) is None or given.encoder is None:
            return None
        has_paths = self.settings.word_files.paths is not None
        options = replace(given, features=["clusters"] if has_paths and "clusters" in given.features else [])
        resources = self.settings.word_files.load(options.features, None)
        sources = self.run.encoder_checksum, digest_of(resources.clusters)
        self.model("teacher", options, sources, partial(self.run.trainers.train, options, resources))
        return load(self.run.folder / "teacher.model", device=given.encoder.device)


class TaughtTokenizer(Step[Model | None]):
    """Has the teacher segment a sample of the corpus's running text, and a tokenizer learn from that.

    The result is the baseline with that tokenizer, or None if nothing was gained. Every later model then has it too.
    """

    inputs, outputs = (Baseline, Teacher), ("tokenizer.model", "teacher-tokens/*")

    def result(self) -> Model | None:
        teacher, baseline = self.run[Teacher], self.run[Baseline]
        if teacher is None or not teacher._annotator.tokenizer.needs_encoder:
            return None
        counting, words = self.settings.counting, min(self.settings.teacher_words, MOST_TAUGHT_WORDS)
        sources = [one.info()["digest"] for one in (teacher, baseline)], words, self.run.corpus
        model = self.model(
            "tokenizer",
            _without_statistics(self.settings.linear, []),
            [*sources, counting.reading.record, counting.held_out],
            partial(with_taught_tokenizer, self.run, baseline, teacher, words),
        )
        return model if model.info()["tokenizer"]["taught_words"] else None


def _with_tokenizer_of(taught: Model | None, model: Model) -> Model:
    return Model(model._annotator.with_tokenizer(taught._annotator.state["tokenizer"])) if taught else model


class Clusters(Step[None]):
    """Clusters the corpus's words, unless the user brings clusters or wants none."""

    inputs, outputs = (Baseline, FirstLook, TaughtTokenizer), (f"{STATS}/*",)

    def result(self) -> None:
        if "clusters" in self.settings.linear.features and self.settings.word_files.paths is None:
            _count(self.run, self.run[TaughtTokenizer] or self.run[Baseline], ["clusters"], clusters_only=True)


class CountingModel(Step[Model]):
    """Trains the model that reads the corpus: the baseline, with clusters or a CRF if the features call for them."""

    inputs, outputs = (Baseline, TaughtTokenizer, Clusters), ("counter.model",)

    def result(self) -> Model:
        linear, word_files, taught = self.settings.linear, self.settings.word_files, self.run[TaughtTokenizer]
        options = _without_statistics(linear, ["clusters"] if "clusters" in linear.features else [])
        with_crf = "generative" in linear.features and options.parser != "crf"
        if not ((linear.counted or self.settings.counting.embed_tags) and (with_crf or options.features)):
            return taught or self.run[Baseline]
        resources = word_files.load(
            options.features, self.run.stats if word_files.left_to_store(options.features) else None
        )

        def train() -> Model:
            return _with_tokenizer_of(taught, self.run.trainers.train(options, resources, with_crf=with_crf))

        return self.model("counter", options, [with_crf, digest_of(resources.clusters), *_digests(taught)], train)


class Statistics(Step[str | None]):
    """Counts the corpus. The result is the store's digest, or None if the run needs no store."""

    inputs, outputs = (CountingModel,), (f"{STATS}/*",)

    def result(self) -> str | None:
        stored = self.settings.word_files.left_to_store(self.settings.counting.features or ())
        if (self.settings.teacher or self.settings.final.network) and not stored:
            stored = ["vocabulary"]  # the least that gives a store, which samples are drawn from
        digest = _count(self.run, self.run[CountingModel], stored) if stored else None
        self.run.cluster.release()
        return digest


class TeacherTrees(Step[Silver | None]):
    """Has the teacher, if there is one, annotate a sample of the corpus."""

    inputs, outputs, on_demand = (Teacher, Statistics), ("teacher.silver.conllu.gz", "teacher-trees/*"), True

    def result(self) -> Silver | None:
        if (teacher := self.run[Teacher]) is None:
            return None
        path = self.run.folder / "teacher.silver.conllu.gz"
        with _trees_by(self.run, teacher, self.settings.teacher_words, "teacher-trees") as trees:
            write(trees, path)
        return read_silver(GivenTreebank.of(path), None, skip_invalid=False)


def _learned_from(run: Run) -> list[object]:
    """Stands in a cache key for the statistics, the user's word files and the teacher."""
    files = [Path(path).stat() for path in (run.settings.word_files.paths, run.settings.word_files.embeddings) if path]
    taught = [teacher.info()["digest"], run.settings.teacher_words] if (teacher := run[Teacher]) else []
    stamps = [(file.st_size, file.st_mtime_ns) for file in files]
    return [run[Statistics], stamps, *taught, *_digests(run[TaughtTokenizer])]


class LinearModel(Step[Model]):
    """Trains the linear model with all that the corpus gave. Without a network, that is the final model."""

    inputs = (Teacher, TaughtTokenizer, Statistics, TeacherTrees)
    outputs, on_demand = ("linear.model", "final.model"), True

    def result(self) -> Model:
        run, options = self.run, self.settings.linear

        def train() -> Model:
            silver = run[TeacherTrees]
            resources = self.settings.word_files.load(options.features, run.stats if run[Statistics] else None)
            return _with_tokenizer_of(run[TaughtTokenizer], run.trainers.train(options, resources, silver=silver))

        return self.model("linear" if self.settings.final.network else "final", options, _learned_from(run), train)


class LinearTrees(Step[Silver]):
    """Has the linear model parse a sample of the corpus, for the small network to learn from."""

    inputs, outputs, on_demand = (LinearModel,), ("linear-trees/*",), True

    def result(self) -> Silver:
        with _trees_by(self.run, self.run[LinearModel], self.settings.silver_words, "linear-trees") as trees:
            return Silver(trees)


class FinalModel(Step[Model]):
    """Trains the small network, if one is asked for."""

    inputs = (Teacher, TaughtTokenizer, Statistics, TeacherTrees, LinearModel, LinearTrees)
    outputs = ("final.model", "network.checkpoint")

    def result(self) -> Model:
        run, options, words = self.run, self.settings.final, self.settings.silver_words
        if options.network is None:
            return run[LinearModel]
        linear = run[LinearModel] if words or not options.network.alone else None

        def train() -> Model:
            given = ForNetwork(
                silver=[run[LinearTrees]] if words else [],
                checkpoint=run.folder / "network.checkpoint",
                linear=linear._annotator.state if linear else None,
            )
            resources = self.settings.word_files.load(options.features, run.stats, for_network=True)
            trained = run.trainers.train(options, resources, silver=run[TeacherTrees], for_network=given)
            return _with_tokenizer_of(run[TaughtTokenizer], trained)

        return self.model("final", options, [*_learned_from(run), words, linear and linear.info()["digest"]], train)
