"""The whole loop: train, count, train again, compare."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xxhash

from parser_core.errors import TreetallyError
from parser_core.feature_sets import ALWAYS_ON, DEFAULT_FEATURES, usable_by
from parser_core.files import PathLike, check_writable, write_text
from parser_core.options import TrainOptions, as_names
from parser_core.progress import log
from parser_core.resources import Resources
from parser_core.sentence import Sentence
from parser_core.threads import available_cores
from parser_core.tokenizer.surface import tokens_of
from treetally.counting import Corpus, corpus_paths
from treetally.evaluation import Comparison, judge
from treetally.evaluation.significance import compare_judgements
from treetally.evaluation.trial import GIVEN_WITH_TAGS, parse_blind
from treetally.model import Model, load
from treetally.training import WordFiles, Workshop
from treetally.treebanks import Treebank, read_trees, write

if TYPE_CHECKING:
    from treetally_jobs.session import Cluster
    from treetally_jobs.settings import CountOptions

_JOURNAL_VERSION = 1


@dataclass(frozen=True)
class RunResult:
    baseline: Model
    final: Model
    scored_on: str  # "test", or "dev" without one
    comparison: Comparison


def _digest(*parts: Any) -> str:
    return xxhash.xxh3_64_hexdigest(json.dumps(parts, sort_keys=True).encode())


@dataclass(frozen=True)
class RunFiles:
    treebank: Treebank
    dev: Treebank
    test: Treebank | None
    corpus: Corpus
    output: PathLike


@dataclass(frozen=True)
class Plan:
    """What a run is to do with a treebank."""

    corpus: list[PathLike]
    options: TrainOptions
    counting: "CountOptions"
    word_files: WordFiles
    scored: list[Sentence]  # the test set, or dev without one


class Loop:
    """The steps of a run in one folder. run.json records what each model was made from, so none is made twice."""

    def __init__(self, folder: Path, workshop: Workshop, plan: Plan, cluster: "Cluster") -> None:
        self.folder, self.workshop, self.cluster, self.stats = folder, workshop, cluster, folder / "stats"
        self.plan, self.options, self.word_files = plan, plan.options, plan.word_files
        trees = ("".join(map(Sentence.to_conllu, some)) for some in (workshop.treebank, workshop.dev))
        self.treebank_digest = _digest(*trees)
        self._journal: dict[str, Any] = {"version": _JOURNAL_VERSION}
        with suppress(OSError, ValueError, TypeError):
            self._journal |= json.loads((folder / "run.json").read_bytes())

    def _model(self, name: str, options: TrainOptions, sources: Any, make: Callable[[], Model]) -> Model:
        path, recipe = self.folder / f"{name}.model", _digest(self.treebank_digest, options.as_record(), sources)
        with suppress(TreetallyError):
            model = load(path)
            if self._journal.get(name) == [recipe, model.info()["digest"]]:
                log.info("Keeping %s", path)
                return model
        log.info("Training %s", path)
        make().save(path)
        model = load(path)
        self._journal[name] = [recipe, model.info()["digest"]]
        write_text(self.folder / "run.json", json.dumps(self._journal, indent=1))
        return model

    def _count(self, model: Model, features: Sequence[str], *, clusters_only: bool = False) -> str:
        from treetally_jobs.job import Job
        from treetally_jobs.update import update_store
        from treetally_stats.store import Store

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
        return self._model("baseline", options, None, lambda: self.workshop.train(options, Resources()))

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
            "counter", options, sources, lambda: self.workshop.train(options, resources, with_crf=with_crf)
        )

    def count(self, counter: Model) -> str | None:
        """Returns the store's digest, if the features need a store."""
        stored = self.word_files.left_to_store(self.options.features)
        digest = self._count(counter, stored) if stored else None
        self.cluster.release()
        return digest

    def with_treebank(self, treebank: list[Sentence], folder: Path) -> "Loop":
        workshop = Workshop(treebank, self.workshop.dev, self.workshop.threads)
        return Loop(folder, workshop, self.plan, self.cluster)

    def final(self, counter: Model) -> Model:
        features, digest = self.options.features, self.count(counter)
        own_files = [Path(path).stat() for path in (self.word_files.paths, self.word_files.embeddings) if path]

        def make() -> Model:
            return self.workshop.train(self.options, self.word_files.load(features, self.stats if digest else None))

        return self._model("final", self.options, [digest, [(f.st_size, f.st_mtime_ns) for f in own_files]], make)


def split_settings(settings: dict[str, Any], word_files: WordFiles) -> tuple[TrainOptions, "CountOptions"]:
    from treetally_jobs.settings import CountOptions

    if settings.get("features") is None:
        parser = settings.get("parser", TrainOptions.parser)
        settings = {**settings, "features": usable_by(parser, DEFAULT_FEATURES) + word_files.features}
    training, counting = ({field.name for field in fields(kind)} for kind in (TrainOptions, CountOptions))
    if unknown := settings.keys() - training - counting:
        raise TypeError(f"unknown settings: {', '.join(sorted(unknown))}")
    options = TrainOptions(**{name: value for name, value in settings.items() if name in training})
    own = {name: value for name, value in settings.items() if name in counting}
    return options, CountOptions(**{**own, "features": as_names(options.features), "encoding": word_files.encoding})


def _spellings(sentences: list[Sentence]) -> Iterator[list[str]]:
    """As words, and as the tokens that a tokenised corpus has in their place."""
    for sentence in sentences:
        yield sentence.forms
        yield [token.form for token in tokens_of(sentence)]


def open_loop(files: RunFiles, cluster: "Cluster", settings: dict[str, Any]) -> Loop:
    """Checks all that can be checked before the long work begins."""
    from treetally_stats.finding import find_files
    from treetally_stats.sifting import held_out_hashes
    from treetally_stats.store import Store

    settings = dict(settings)
    word_files = WordFiles(*(settings.pop(name, None) for name in ("paths", "embeddings", "encoding")))
    threads = settings.pop("threads", None) or available_cores()
    options, counting = split_settings(settings, word_files)
    output, corpus = Path(files.output), corpus_paths(files.corpus)
    check_writable(os.path.join(files.output, "run.json"))
    trees = (read_trees(some, word_files.encoding, counting.skip_invalid) for some in (files.treebank, files.dev))
    workshop = Workshop(next(trees), next(trees), threads)
    scored = workshop.dev if files.test is None else read_trees(files.test, word_files.encoding, counting.skip_invalid)
    counting = replace(counting, held_out=held_out_hashes(_spellings([*workshop.dev, *scored])))
    find_files(corpus, Store(output / "stats"))
    word_files.load(word_files.features, None)
    if word_files.left_to_store(options.features):
        cluster.check()
    return Loop(output, workshop, Plan(corpus, options, counting, word_files, scored), cluster)


def run(
    treebank: Treebank,
    *,
    dev: Treebank,
    corpus: Corpus,
    output: PathLike,
    test: Treebank | None = None,
    master: str | None = None,
    **settings: Any,
) -> RunResult:
    """Runs the whole loop in the folder `output`, resuming where an earlier run stopped.

    `settings` are the options of `treetally train` and `treetally count`.
    """
    from treetally.report import write_report
    from treetally_jobs.session import Cluster

    with Cluster(master) as cluster:
        loop = open_loop(RunFiles(treebank, dev, test, corpus, output), cluster, settings)
        gold = loop.plan.scored
        baseline = loop.baseline()
        final = loop.final(loop.counter(baseline))
    name, outputs = "dev" if test is None else "test", {}
    for system, model in (("baseline", baseline), ("final", final)):
        outputs[system] = parse_blind(model, gold, keep_tags=loop.options.gold_tags, threads=loop.workshop.threads or 1)
        write(outputs[system], loop.folder / f"{system}.{name}.conllu")
    judgements = judge(gold, *outputs.values())
    for judgement in judgements if loop.options.gold_tags else ():
        judgement.unscored = GIVEN_WITH_TAGS
    write_report(loop.folder / "report.html", dict(zip(outputs, judgements)), loop.workshop.treebank)
    return RunResult(baseline, final, name, compare_judgements(*judgements))
