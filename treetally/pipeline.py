"""The whole loop: train, count, train again, compare."""

import json
import os
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xxhash

from parser_core.errors import TreetallyError
from parser_core.feature_sets import ALWAYS_ON, DEFAULT_FEATURES, FEATURES, usable_by
from parser_core.files import PathLike, check_not_input, check_writable, write_text
from parser_core.finding import Paths, as_paths
from parser_core.formats import Reading
from parser_core.options import TrainOptions
from parser_core.progress import log
from parser_core.resources import Resources
from parser_core.sentence import Sentence
from parser_core.threads import available_cores
from parser_core.tokenizer.surface import tokens_of
from treetally.evaluation import Comparison, judge
from treetally.evaluation.significance import compare_judgements
from treetally.evaluation.trial import GIVEN_WITH_TAGS, parse_blind
from treetally.model import Model, load
from treetally.training import WordFiles, Workshop
from treetally.treebanks import Treebank, Trees, write

if TYPE_CHECKING:
    from treetally_jobs.session import Cluster
    from treetally_jobs.settings import CountOptions
    from treetally_stats.manifest import CorpusFile

_JOURNAL_VERSION = 1
_DEV_SHARE, _MOST_DEV_SENTENCES = 10, 2000  # without a dev set, one sentence in so many is held out
_OWN_FILE = re.compile(r"run\.json|report\.html|(baseline|counter|final)\.(model|dev\.conllu|test\.conllu)")
_OWN_FOLDER = re.compile(r"(experiments|treebank-[\d.]+)/.*")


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
    dev: Treebank | None
    test: Treebank | None
    corpus: Paths
    output: PathLike


@dataclass(frozen=True)
class Plan:
    """What a run is to do with a treebank."""

    corpus: list["CorpusFile"]
    options: TrainOptions
    counting: "CountOptions"
    word_files: WordFiles
    scored: list[Sentence]  # the test set, or dev without one
    scored_on: str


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
        stored = self.word_files.left_to_store(self.plan.counting.features or ())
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
    own = {name: value for name, value in settings.items() if name in counting}
    count_options = CountOptions(**{**own, "encoding": word_files.encoding})
    # Some statistics are for people to read, and no parser takes them.
    settings = {**settings, "features": [name for name in count_options.features or () if FEATURES[name].parsers]}
    return TrainOptions(**{name: value for name, value in settings.items() if name in training}), count_options


def _spellings(sentences: list[Sentence]) -> Iterator[list[str]]:
    """As words, and as the tokens that a tokenised corpus has in their place."""
    for sentence in sentences:
        yield sentence.forms
        yield [token.form for token in tokens_of(sentence)]


def _held_out(treebank: list[Sentence]) -> tuple[list[Sentence], list[Sentence]]:
    """The sentences to train on, and those that stand in for a dev set."""
    if len(treebank) < _DEV_SHARE:
        raise TreetallyError(f"the treebank has only {len(treebank)} sentences, too few to hold some out; give --dev")
    step = max(_DEV_SHARE, len(treebank) // _MOST_DEV_SENTENCES)
    rest, dev = [tree for number, tree in enumerate(treebank, 1) if number % step], treebank[step - 1 :: step]
    log.info("There is no dev set, so %d of the treebank's %d sentences are held out", len(dev), len(treebank))
    return rest, dev


def _corpus_files(files: RunFiles, other_inputs: list[PathLike | None]) -> list["CorpusFile"]:
    """What the run writes is no input. In a corpus's folder it is passed over, and elsewhere refused."""
    from treetally_stats.finding import find_files
    from treetally_stats.store import Store

    output, corpus, store = os.path.abspath(files.output), as_paths(files.corpus), Store(Path(files.output, "stats"))
    store.check_usable()
    for name in filter(_OWN_FILE.fullmatch, os.listdir(output) if os.path.isdir(output) else ()):
        check_not_input(os.path.join(output, name), [*other_inputs, *corpus])
    for path in filter(None, other_inputs):
        store.check_not_owned(path)
    found = {file["path"].removeprefix(output + "/"): file for file in find_files(corpus, store)}
    return [file for name, file in found.items() if not (_OWN_FILE.fullmatch(name) or _OWN_FOLDER.fullmatch(name))]


def open_loop(files: RunFiles, cluster: "Cluster", settings: dict[str, Any]) -> Loop:
    """Checks all that can be checked before the long work begins."""
    from treetally_stats.account import warn_at_once
    from treetally_stats.sifting import held_out_hashes

    settings = dict(settings)
    word_files = WordFiles(*(settings.pop(name, None) for name in ("paths", "embeddings", "encoding")))
    threads = settings.pop("threads", None) or available_cores()
    options, counting = split_settings(settings, word_files)
    check_writable(os.path.join(files.output, "run.json"))
    training = Trees.of(files.treebank, "train")
    splits = training, training.companion(files.dev, "dev"), training.companion(files.test, "test")
    reading = Reading(encoding=word_files.encoding)
    train, dev, test = (list(split.with_words(reading, counting.skip_invalid)) if split else [] for split in splits)
    if not dev:
        train, dev = _held_out(train)
    counting = replace(counting, held_out=held_out_hashes(_spellings([*dev, *test])))
    treebanks = [file for split in splits if split for file in split.files]
    corpus = _corpus_files(files, [*treebanks, word_files.paths, word_files.embeddings])
    warn_at_once(corpus, counting.selection.reading, counting.skip_corrupt)
    word_files.load(word_files.features, None)
    if word_files.left_to_store(counting.features or ()):
        cluster.check()
    plan = Plan(corpus, options, counting, word_files, test or dev, "test" if test else "dev")
    return Loop(Path(files.output), Workshop(train, dev, threads), plan, cluster)


def _conclude(loop: Loop, result: RunResult) -> None:
    """Says what was read, and warns of a result that may mislead."""
    from treetally_stats import account
    from treetally_stats.store import Store

    if loop.word_files.left_to_store(loop.plan.counting.features or ()):
        store = Store(loop.stats)
        manifest = store.manifest()
        account.give_account(manifest["inputs"], len(manifest["damaged_files"]))
        account.warn_of_language(store, manifest["inputs"], result.baseline._annotator)
    if result.comparison.second.uas <= result.comparison.first.uas:
        log.warning(
            "Warning: the final model is no better than the baseline; check the corpus's language and --format, "
            "add more text, or use baseline.model"
        )


def run(
    treebank: Treebank,
    *,
    corpus: Paths,
    output: PathLike,
    dev: Treebank | None = None,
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
    name, outputs = loop.plan.scored_on, {}
    for system, model in (("baseline", baseline), ("final", final)):
        outputs[system] = parse_blind(model, gold, keep_tags=loop.options.gold_tags, threads=loop.workshop.threads or 1)
        write(outputs[system], loop.folder / f"{system}.{name}.conllu")
    judgements = judge(gold, *outputs.values())
    for judgement in judgements if loop.options.gold_tags else ():
        judgement.unscored = GIVEN_WITH_TAGS
    write_report(loop.folder / "report.html", dict(zip(outputs, judgements)), loop.workshop.treebank)
    result = RunResult(baseline, final, name, compare_judgements(*judgements))
    _conclude(loop, result)
    return result
