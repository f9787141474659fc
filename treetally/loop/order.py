"""The steps of `run`, in their order. Register a new one here."""

from treetally.loop import comparing, steps
from treetally.loop.step import Step

STEPS: list[type[Step]] = [
    steps.Baseline,
    steps.FirstLook,
    steps.Teacher,
    steps.TaughtTokenizer,
    steps.Clusters,
    steps.CountingModel,
    steps.Statistics,
    steps.TeacherTrees,
    steps.LinearModel,
    steps.LinearTrees,
    steps.FinalModel,
    comparing.Comparing,
]
