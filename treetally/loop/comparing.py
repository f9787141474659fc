"""The last step of `run`: the models parse the test set, and are compared."""

import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import ceil

from parser_core.base.progress import log
from parser_core.sentence import Sentence
from treetally.evaluation import Comparison, Scores, judge
from treetally.evaluation.significance import compare_judgements
from treetally.evaluation.trial import GIVEN_WITH_TAGS, parse_blind
from treetally.loop.step import Step
from treetally.loop.steps import Baseline, FinalModel, Teacher
from treetally.model import Model
from treetally.treebanks import write

_TIMED_SENTENCES = 200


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
        """The scores of each model, by its name."""
        taught = {"teacher": self.teacher_scores} if self.teacher_scores else {}
        return {"baseline": self.comparison.first, "final": self.comparison.second, **taught}


def _speed_of(model: Model, sentences: Sequence[Sentence]) -> float:
    """Words a second on one core, with every column. A model that has parsed before is not timed as it opens."""
    tokens = [sentence.forms for sentence in sentences[:: ceil(len(sentences) / _TIMED_SENTENCES)]]
    started = time.perf_counter()
    model.parse(tokens)
    return sum(map(len, tokens)) / (time.perf_counter() - started)


class Comparing(Step[RunResult]):
    """Writes each model's parses and the report. That is quick, so every run does it."""

    inputs = (Baseline, Teacher, FinalModel)
    outputs = (
        "report.html",
        *(f"{name}.{split}.conllu" for name in ("baseline", "final", "teacher") for split in ("dev", "test")),
    )

    def _parses(self, name: str, model: Model) -> list[Sentence]:
        gold = self.run.scored
        asked = {"keep_tags": self.settings.linear.gold_tags, "confidence": model.info()["calibrated"]}
        parses = parse_blind(model, gold, threads=self.settings.threads, **asked)
        plain = (replace(parsed, misc=given.misc) for parsed, given in zip(parses, gold))
        write(plain, self.run.folder / f"{name}.{self.run.scored_on}.conllu")
        return parses

    def result(self) -> RunResult:
        from treetally.evaluation.report import teacher_section, write_report

        run, teacher = self.run, self.run[Teacher]
        models = {"baseline": run[Baseline], "final": run[FinalModel], **({"teacher": teacher} if teacher else {})}
        judgements = dict(zip(models, judge(run.scored, *map(self._parses, models, models.values()))))
        for judgement in judgements.values() if self.settings.linear.gold_tags else ():
            judgement.unscored = GIVEN_WITH_TAGS
        teacher_scores = judgements.pop("teacher").scores() if teacher else None
        speeds = {name: _speed_of(model, run.scored) for name, model in models.items()} if teacher else {}
        comparison = compare_judgements(*judgements.values())
        result = RunResult(run[Baseline], run[FinalModel], run.scored_on, comparison, teacher, teacher_scores, speeds)
        beside = teacher_section(result.scores, speeds) if teacher else ""
        write_report(run.folder / "report.html", judgements, run.trainers.treebank, beside)
        self._report_reading()
        if comparison.second.uas <= comparison.first.uas:
            log.warning(
                "Warning: the final model is no better than the baseline; check the corpus's language and --format, "
                "add more text, or use baseline.model"
            )
        return result

    def _report_reading(self) -> None:
        from treetally_stats.corpus import reporting
        from treetally_stats.storage.store import Store

        if self.settings.word_files.left_to_store(self.settings.counting.features or ()):
            manifest = Store(self.run.stats).manifest()
            reporting.report_reading(manifest["inputs"], len(manifest["damaged_files"]))
