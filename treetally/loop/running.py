"""The `run` command: train, count, train again, compare."""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike, check_not_input, check_writable
from parser_core.base.finding import Paths, as_paths
from parser_core.base.progress import log
from parser_core.base.threads import available_cores
from parser_core.formats import ReadOptions
from parser_core.methods import DEFAULT_FEATURES, METHODS, usable_by
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.text.surface import tokens_of
from treetally.evaluation import Comparison, Scores, judge
from treetally.evaluation.overlap import warn_of_overlap
from treetally.evaluation.significance import compare_judgements
from treetally.evaluation.trial import GIVEN_WITH_TAGS, parse_blind
from treetally.loop.steps import Plan, RunSteps
from treetally.loop.teaching import plan_teaching, speed_of, take_network_plan, take_teacher_settings
from treetally.model import Model
from treetally.training.command import TrainerCache, WordFiles
from treetally.training.silver import check_silver_options
from treetally.treebanks import GivenTreebank, Treebank, write

if TYPE_CHECKING:
    from treetally_jobs.settings import CountOptions
    from treetally_jobs.spark.session import Cluster
    from treetally_stats.storage.manifest import CorpusFile

_DEV_SHARE, _MOST_DEV_SENTENCES = 10, 2000  # without a dev set, one sentence in so many is held out
_OWN_FILE = re.compile(
    r"run\.json|report\.html|teacher\.silver\.conllu\.gz|network\.checkpoint"
    r"|(baseline|counter|linear|final|teacher)\.(model|dev\.conllu|test\.conllu)"
)
_OWN_FOLDER = re.compile(r"(experiments|teacher-trees|linear-trees|treebank-[\d.]+)/.*")


@dataclass(frozen=True)
class RunResult:
    """The models of a `run`, and how they compare."""

    baseline: Model
    final: Model
    scored_on: str  # "test", or "dev" without one
    comparison: Comparison
    teacher: Model | None = None
    teacher_scores: Scores | None = None
    speeds: Mapping[str, float] = field(default_factory=dict)  # with a teacher: each model's words/s on one core

    @property
    def scores(self) -> dict[str, Scores]:
        """Each model's, by its name."""
        taught = {"teacher": self.teacher_scores} if self.teacher_scores else {}
        return {"baseline": self.comparison.first, "final": self.comparison.second, **taught}


@dataclass(frozen=True)
class RunFiles:
    treebank: Treebank
    dev: Treebank | None
    test: Treebank | None
    corpus: Paths
    output: PathLike


def split_settings(settings: dict[str, Any], word_files: WordFiles) -> tuple[TrainOptions, "CountOptions"]:
    from treetally_jobs.settings import CountOptions

    if settings.get("features") is None:
        parser = settings.get("parser", TrainOptions.parser)
        settings = {**settings, "features": usable_by(parser, DEFAULT_FEATURES) + word_files.features}
    training, counting = ({one.name for one in fields(kind)} for kind in (TrainOptions, CountOptions))
    if unknown := settings.keys() - (training - {"encoder", "network"}) - counting:
        raise TypeError(f"unknown settings: {', '.join(sorted(unknown))}")
    own = {name: value for name, value in settings.items() if name in counting}
    count_options = CountOptions(**{**own, "encoding": word_files.encoding})
    # Some statistics are for people to read, and no parser takes them.
    settings = {**settings, "features": [name for name in count_options.features or () if METHODS[name].parsers]}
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
    from treetally_stats.corpus.discovery import find_files
    from treetally_stats.storage.store import Store

    output, corpus, store = os.path.abspath(files.output), as_paths(files.corpus), Store(Path(files.output, "stats"))
    store.check_usable()
    for name in filter(_OWN_FILE.fullmatch, os.listdir(output) if os.path.isdir(output) else ()):
        check_not_input(os.path.join(output, name), [*other_inputs, *corpus])
    for path in filter(None, other_inputs):
        store.check_not_owned(path)
    found = {file["path"].removeprefix(output + "/"): file for file in find_files(corpus, store)}
    return [file for name, file in found.items() if not (_OWN_FILE.fullmatch(name) or _OWN_FOLDER.fullmatch(name))]


def open_run(files: RunFiles, cluster: "Cluster", settings: dict[str, Any]) -> RunSteps:
    """Checks all that can be checked before the long work begins."""
    from treetally_stats.corpus.reporting import warn_at_once
    from treetally_stats.corpus.sifting import held_out_hashes

    settings = dict(settings)
    word_files = WordFiles(*(settings.pop(name, None) for name in ("paths", "embeddings", "encoding")))
    threads = settings.pop("threads", None) or available_cores()
    for_teacher = take_teacher_settings(settings)
    network = take_network_plan(settings, has_teacher=for_teacher is not None)
    options, counting = split_settings(settings, word_files)
    if network is not None:
        check_silver_options(network.added_to(options), network.options.flag)
    check_writable(os.path.join(files.output, "run.json"))
    training = GivenTreebank.of(files.treebank, "train")
    splits = training, training.companion(files.dev, "dev"), training.companion(files.test, "test")
    reading = ReadOptions(encoding=word_files.encoding)
    train, dev, test = (list(split.with_words(reading, counting.skip_invalid)) if split else [] for split in splits)
    warn_of_overlap(train, dev, "dev")
    warn_of_overlap(train, test, "test")
    if not dev:
        train, dev = _held_out(train)
    counting = replace(counting, held_out=held_out_hashes(_spellings([*dev, *test])))
    treebanks = [file for split in splits if split for file in split.files]
    corpus = _corpus_files(files, [*treebanks, word_files.paths, word_files.embeddings])
    warn_at_once(corpus, [], counting.selection.reading, counting.skip_corrupt)
    word_files.load(word_files.features, None)
    if for_teacher or network or word_files.left_to_store(counting.features or ()):
        cluster.check()
    trainers = TrainerCache(train, dev, threads)
    teaching = plan_teaching(for_teacher, options, trainers) if for_teacher else None
    plan = Plan(corpus, options, counting, word_files, test or dev, "test" if test else "dev", teaching, network)
    return RunSteps(Path(files.output), trainers, plan, cluster)


def _conclude(steps: RunSteps, result: RunResult) -> None:
    """Says what was read, and warns of a result that may mislead."""
    from treetally_stats.corpus import reporting
    from treetally_stats.storage.store import Store

    if steps.word_files.left_to_store(steps.plan.counting.features or ()):
        store = Store(steps.stats)
        manifest = store.manifest()
        reporting.report_reading(manifest["inputs"], len(manifest["damaged_files"]))
        reporting.warn_of_language(store, manifest["inputs"], result.baseline._annotator)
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
    from treetally.evaluation.report import teacher_section, write_report
    from treetally_jobs.spark.session import Cluster
    from treetally_stats.corpus.reporting import warn_of_contractions

    with Cluster(master) as cluster:
        steps = open_run(RunFiles(treebank, dev, test, corpus, output), cluster, settings)
        gold = steps.plan.scored
        baseline = steps.baseline()
        warn_of_contractions(steps.plan.corpus, steps.plan.counting.selection.reading, baseline._annotator)
        final = steps.final(steps.counter(baseline))
    name, teacher, outputs = steps.plan.scored_on, steps.teacher_model, {}
    models = {"baseline": baseline, "final": final, **({"teacher": teacher} if teacher else {})}
    for system, model in models.items():
        asked = {"keep_tags": steps.options.gold_tags, "confidence": model.info()["calibrated"]}
        outputs[system] = parse_blind(model, gold, threads=steps.trainers.threads or 1, **asked)
        plain = (replace(parsed, misc=given.misc) for parsed, given in zip(outputs[system], gold))
        write(plain, steps.folder / f"{system}.{name}.conllu")
    judgements = dict(zip(outputs, judge(gold, *outputs.values())))
    for judgement in judgements.values() if steps.options.gold_tags else ():
        judgement.unscored = GIVEN_WITH_TAGS
    teacher_scores = judgements.pop("teacher").scores() if teacher else None
    speeds = {system: speed_of(model, gold) for system, model in models.items()} if teacher else {}
    result = RunResult(baseline, final, name, compare_judgements(*judgements.values()), teacher, teacher_scores, speeds)
    beside = teacher_section(result.scores, speeds) if teacher else ""
    write_report(steps.folder / "report.html", judgements, steps.trainers.treebank, beside)
    _conclude(steps, result)
    return result
