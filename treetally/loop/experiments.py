"""The studies of Chen et al. 2013, on any treebank. They work in a run's folder and reuse its parses and counts."""

import csv
import io
import json
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from parser_core.base.errors import TreetallyError
from parser_core.base.files import replacing, write_text
from parser_core.base.option import as_names, check_choices
from parser_core.features.layouts import META_KINDS, meta_layout
from parser_core.features.resources import CorpusResources
from parser_core.methods import tables_of
from parser_core.model.kinds import recorded_options
from parser_core.options.training import META_CATEGORIES, TrainOptions
from parser_core.sentence import Sentence
from treetally.evaluation import compare
from treetally.evaluation.trial import parse_blind
from treetally.loop.opening import RunFiles, open_run
from treetally.loop.settings import RunSettings
from treetally.loop.step import Run
from treetally.loop.steps import Baseline, CountingModel, FinalModel, Statistics
from treetally.model import Model
from treetally.training.trainer_cache import TrainerCache
from treetally.treebanks import write
from treetally_jobs.job import Job
from treetally_jobs.spark.session import Cluster
from treetally_jobs.study_tables import count_for_study
from treetally_stats.statistics import STATISTICS, Statistic, recorded
from treetally_stats.storage.store import Store, identity

_COLUMNS = ("setting", "baseline_uas", "uas", "gain", "mcnemar_p")
Trial = tuple[str, Callable[[], tuple[Model, Model]]]  # a name, and how to make the models without and with tables


@dataclass
class Study:
    run: Run

    @cached_property
    def store(self) -> Store:
        self.run[Statistics]
        return Store(self.run.stats)

    @cached_property
    def words(self) -> CorpusResources:
        """Clusters and embeddings come from the whole corpus in every trial; the tables are what varies."""
        return self.run.settings.word_files.load(
            [f for f in self.run.settings.linear.features if not tables_of([f])], self.store.uri
        )

    @cached_property
    def plain(self) -> Model:
        features = [name for name in self.run.settings.linear.features if not tables_of([name])]
        return self.run.trainers.train(replace(self.run.settings.linear, features=features), self.words)

    @property
    def statistics(self) -> list[Statistic]:
        tables = self.store.manifest()["tables"]
        return [recorded(name, tables[name]) for name in tables_of(self.run.settings.linear.features)]

    def trained(
        self, options: TrainOptions, statistics: list[Statistic], fraction: float = 1, corpus: Path | None = None
    ) -> tuple[Model, Model]:
        job = Job(
            self.run.cluster, self.store, self.run[CountingModel]._annotator, self.run.settings.counting.scratch_gb
        )
        tables = count_for_study(job, statistics, fraction, corpus)
        self.run.cluster.release()
        resources = replace(self.words, tables=tables.tables, layouts=tables.layouts)
        return self.plain, self.run.trainers.train(options, resources)

    def with_meta(self, **changes: Any) -> tuple[Model, Model]:
        options = replace(self.run.settings.linear, features=[*self.plain.info()["features"], "meta"], **changes)
        wanted = meta_layout(options.templates, options.meta_categories)
        stored = [one for one in self.statistics if one.name == "meta" and set(wanted) <= set(one.layout)]
        return self.trained(options, stored or [STATISTICS["meta"](wanted)])


def _text(study: Study) -> Iterator[Trial]:
    def control() -> tuple[Model, Model]:
        path = study.run.cluster.scratch / "train.conllu"
        write(study.run.trainers.treebank, path)
        return study.trained(study.run.settings.linear, study.statistics, corpus=path)

    yield "training data", control
    for fraction in (0.001, 0.01, 0.1, 1):
        yield f"{100 * fraction:g}%", partial(study.trained, study.run.settings.linear, study.statistics, fraction)


def _treebank(study: Study) -> Iterator[Trial]:
    """The trials with smaller treebanks. As in the paper, each also gets its own parse of the corpus."""

    def smaller(fraction: float) -> tuple[Model, Model]:
        trees = study.run.trainers.treebank
        chosen = sorted(
            random.Random(study.run.settings.linear.seed).sample(
                range(len(trees)), max(round(fraction * len(trees)), 1)
            )
        )
        run = study.run
        if fraction < 1:
            trainers = TrainerCache(
                [trees[number] for number in chosen], run.trainers.dev, run.settings.threads, run.trainers.dictionary
            )
            run = replace(run, folder=run.folder / f"treebank-{fraction:g}", trainers=trainers)
        return run[Baseline], run[FinalModel]

    for fraction in (0.01, 0.1, 1):
        yield f"{100 * fraction:g}%", partial(smaller, fraction)


def _categories(study: Study) -> Iterator[Trial]:
    for name in META_CATEGORIES:
        yield name, partial(study.with_meta, meta_categories=[name])


def _kinds(study: Study) -> Iterator[Trial]:
    for kinds in (*META_KINDS, ",".join(META_KINDS)):
        yield kinds, partial(study.with_meta, meta_kinds=kinds)


STUDIES: dict[str, tuple[str, Callable[[Study], Iterator[Trial]]]] = {
    "text": ("amount of text", _text),
    "treebank": ("treebank size", _treebank),
    "categories": ("template category", _categories),
    "kinds": ("kind of meta feature", _kinds),
}


def _rows(study: Study, study_name: str, gold: list[Sentence]) -> Iterator[dict[str, Any]]:
    """Finished trials are kept under a name made of all that decides them."""
    run = study.run
    given = study.store.manifest()["digest"], run.treebank_digest, recorded_options(run.settings.linear)
    conditions = identity(*given, "".join(map(Sentence.to_conllu, gold)))
    for name, models in STUDIES[study_name][1](study):
        path = run.folder / "experiments" / "trials" / f"{identity(conditions, study_name, name)}.json"
        if not path.exists():
            tests = compare(
                gold, *(parse_blind(model, gold, keep_tags=run.settings.linear.gold_tags) for model in models())
            )
            values = name, tests.first.uas, tests.second.uas, tests.second.uas - tests.first.uas, tests.mcnemar_p
            write_text(path, json.dumps(dict(zip(_COLUMNS, values))))
        yield json.loads(path.read_text())


def _plot(path: Path, title: str, rows: list[dict[str, Any]]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    gains = [row["gain"] for row in rows]
    bars = axes.bar(
        [row["setting"] for row in rows], gains, color=["#047857" if gain > 0 else "#c2410c" for gain in gains]
    )
    axes.bar_label(bars, fmt="{:+.2f}")
    axes.axhline(0, color="black", linewidth=0.8)
    axes.set(xlabel=title.capitalize(), ylabel="Gain in UAS")
    axes.margins(y=0.12)
    axes.spines[["top", "right"]].set_visible(False)
    with replacing(path) as stream:
        figure.savefig(stream, format="png", dpi=130)


def _markdown(title: str, rows: list[dict[str, Any]]) -> str:
    lines = [f"| {title} | baseline UAS | UAS | gain | McNemar p |", "|---|--:|--:|--:|--:|"]
    lines += [
        "| {setting} | {baseline_uas:.2f} | {uas:.2f} | {gain:+.2f} | {mcnemar_p:.2g} |".format(**row) for row in rows
    ]
    return "\n".join(lines) + "\n"


def run_studies(studies: str, files: RunFiles, settings: RunSettings, master: str | None) -> str:
    """Writes a CSV file and a plot per study into experiments/, and returns the tables as Markdown."""
    names = as_names(studies) if studies != "all" else tuple(STUDIES)
    check_choices("study", names, STUDIES)
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise TreetallyError("plots need matplotlib; install Treetally's `report` extra") from None
    tables = []
    with Cluster(master) as cluster:
        run = open_run(files, settings, cluster)
        if not run.settings.linear.counted:
            raise TreetallyError("the studies vary counted tables; add meta, subtrees or pairs to --features")
        study, gold = Study(run), run.scored
        for name in names:
            rows, text = list(_rows(study, name, gold)), io.StringIO()
            csv.writer(text).writerows([_COLUMNS, *(row.values() for row in rows)])
            write_text(run.folder / "experiments" / f"{name}.csv", text.getvalue())
            _plot(run.folder / "experiments" / f"{name}.png", STUDIES[name][0], rows)
            tables.append(_markdown(STUDIES[name][0], rows))
    return "\n".join(tables)
