"""The studies of Chen et al. 2013, on any treebank. They work in a run's folder and reuse its parses and counts."""

import csv
import io
import json
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from parser_core.base.errors import TreetallyError
from parser_core.base.files import replacing, write_text
from parser_core.features.layouts import META_KINDS, meta_layout
from parser_core.features.resources import CorpusResources
from parser_core.methods import tables_of
from parser_core.options.training import META_CATEGORIES, TrainOptions, as_names, check_choices
from parser_core.sentence import Sentence
from treetally.evaluation import compare
from treetally.evaluation.trial import parse_blind
from treetally.loop.running import RunFiles, open_run
from treetally.loop.steps import RunSteps
from treetally.model import Model
from treetally.treebanks import write
from treetally_jobs.job import Job
from treetally_jobs.spark.session import Cluster
from treetally_jobs.study_tables import count_for_study
from treetally_stats.statistics import STATISTICS, Statistic, recorded
from treetally_stats.storage.store import Store, identity

_COLUMNS = ("setting", "baseline_uas", "uas", "gain", "mcnemar_p")
Trial = tuple[str, Callable[[], tuple[Model, Model]]]  # a name, and how to make the models without and with tables


@dataclass
class Bench:
    steps: RunSteps

    @cached_property
    def counter(self) -> Model:
        return self.steps.counter(self.steps.baseline())

    @cached_property
    def store(self) -> Store:
        self.steps.count(self.counter)
        return Store(self.steps.stats)

    @cached_property
    def words(self) -> CorpusResources:
        """Clusters and embeddings come from the whole corpus in every trial; the tables are what varies."""
        return self.steps.word_files.load(
            [f for f in self.steps.options.features if not tables_of([f])], self.store.uri
        )

    @cached_property
    def plain(self) -> Model:
        features = [name for name in self.steps.options.features if not tables_of([name])]
        return self.steps.trainers.train(replace(self.steps.options, features=features), self.words)

    @property
    def statistics(self) -> list[Statistic]:
        tables = self.store.manifest()["tables"]
        return [recorded(name, tables[name]) for name in tables_of(self.steps.options.features)]

    def trained(
        self, options: TrainOptions, statistics: list[Statistic], fraction: float = 1, corpus: Path | None = None
    ) -> tuple[Model, Model]:
        job = Job(self.steps.cluster, self.store, self.counter._annotator, self.steps.plan.counting.scratch_gb)
        tables = count_for_study(job, statistics, fraction, corpus)
        self.steps.cluster.release()
        resources = replace(self.words, tables=tables.tables, layouts=tables.layouts)
        return self.plain, self.steps.trainers.train(options, resources)

    def with_meta(self, **changes: Any) -> tuple[Model, Model]:
        options = replace(self.steps.options, features=[*self.plain.info()["features"], "meta"], **changes)
        wanted = meta_layout(options.templates, options.meta_categories)
        stored = [one for one in self.statistics if one.name == "meta" and set(wanted) <= set(one.layout)]
        return self.trained(options, stored or [STATISTICS["meta"](wanted)])


def _text(bench: Bench) -> Iterator[Trial]:
    def control() -> tuple[Model, Model]:
        path = bench.steps.cluster.scratch / "train.conllu"
        write(bench.steps.trainers.treebank, path)
        return bench.trained(bench.steps.options, bench.statistics, corpus=path)

    yield "training data", control
    for fraction in (0.001, 0.01, 0.1, 1):
        yield f"{100 * fraction:g}%", lambda share=fraction: bench.trained(bench.steps.options, bench.statistics, share)  # type: ignore[misc]


def _treebank(bench: Bench) -> Iterator[Trial]:
    """As in the paper, a smaller treebank also gets its own parse of the corpus."""

    def smaller(fraction: float) -> tuple[Model, Model]:
        trees = bench.steps.trainers.treebank
        chosen = sorted(
            random.Random(bench.steps.options.seed).sample(range(len(trees)), max(round(fraction * len(trees)), 1))
        )
        steps = bench.steps
        if fraction < 1:
            steps = steps.with_treebank([trees[number] for number in chosen], steps.folder / f"treebank-{fraction:g}")
        baseline = steps.baseline()
        return baseline, steps.final(steps.counter(baseline))

    for fraction in (0.01, 0.1, 1):
        yield f"{100 * fraction:g}%", lambda share=fraction: smaller(share)  # type: ignore[misc]


def _categories(bench: Bench) -> Iterator[Trial]:
    for name in META_CATEGORIES:
        yield name, lambda category=name: bench.with_meta(meta_categories=[category])  # type: ignore[misc]


def _kinds(bench: Bench) -> Iterator[Trial]:
    for kinds in (*META_KINDS, ",".join(META_KINDS)):
        yield kinds, lambda chosen=kinds: bench.with_meta(meta_kinds=chosen)  # type: ignore[misc]


STUDIES: dict[str, tuple[str, Callable[[Bench], Iterator[Trial]]]] = {
    "text": ("amount of text", _text),
    "treebank": ("treebank size", _treebank),
    "categories": ("template category", _categories),
    "kinds": ("kind of meta feature", _kinds),
}


def _rows(bench: Bench, study: str, gold: list[Sentence]) -> Iterator[dict[str, Any]]:
    """Finished trials are kept under a name made of all that decides them."""
    steps = bench.steps
    given = bench.store.manifest()["digest"], steps.treebank_digest, steps.options.as_record()
    conditions = identity(*given, "".join(map(Sentence.to_conllu, gold)))
    for name, models in STUDIES[study][1](bench):
        path = steps.folder / "experiments" / "trials" / f"{identity(conditions, study, name)}.json"
        if not path.exists():
            tests = compare(gold, *(parse_blind(model, gold, keep_tags=steps.options.gold_tags) for model in models()))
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


def run_studies(studies: str, files: RunFiles, settings: dict[str, Any]) -> str:
    """Writes a CSV file and a plot per study into experiments/, and returns the tables as Markdown."""
    names = as_names(studies) if studies != "all" else tuple(STUDIES)
    check_choices("study", names, STUDIES)
    try:
        import matplotlib  # noqa: F401
    except ImportError:
        raise TreetallyError("plots need matplotlib; install Treetally's `report` extra") from None
    tables = []
    with Cluster(settings.pop("master", None)) as cluster:
        steps = open_run(files, cluster, settings)
        if not steps.options.counted:
            raise TreetallyError("the studies vary counted tables; add meta, subtrees or pairs to --features")
        bench, gold = Bench(steps), steps.plan.scored
        for name in names:
            rows, text = list(_rows(bench, name, gold)), io.StringIO()
            csv.writer(text).writerows([_COLUMNS, *(row.values() for row in rows)])
            write_text(steps.folder / "experiments" / f"{name}.csv", text.getvalue())
            _plot(steps.folder / "experiments" / f"{name}.png", STUDIES[name][0], rows)
            tables.append(_markdown(STUDIES[name][0], rows))
    return "\n".join(tables)
