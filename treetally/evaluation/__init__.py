"""Scores as the official UD scorer gives them, and significance tests."""

from parser_core.formats import ReadOptions
from treetally.evaluation.scoring import Judgement, Scores, Words
from treetally.evaluation.significance import Comparison, compare_judgements
from treetally.treebanks import GivenTreebank, Treebank, read_trees

__all__ = ["Comparison", "Scores", "compare", "evaluate", "judge"]


def judge(gold: Treebank, *systems: Treebank, punctuation: bool = True, encoding: str | None = None) -> list[Judgement]:
    wanted = Words(list(GivenTreebank.of(gold, "test").checked(ReadOptions(encoding=encoding), skip_invalid=False)))
    return [Judgement(wanted, Words(read_trees(system, encoding)), punctuation) for system in systems]


def evaluate(gold: Treebank, system: Treebank, *, punctuation: bool = True, encoding: str | None = None) -> Scores:
    """Scores a system's trees. `punctuation=False` leaves punctuation out, as the papers do."""
    return judge(gold, system, punctuation=punctuation, encoding=encoding)[0].scores()


def compare(
    gold: Treebank, first: Treebank, second: Treebank, *, punctuation: bool = True, encoding: str | None = None
) -> Comparison:
    """Scores two systems, and tests their difference."""
    return compare_judgements(*judge(gold, first, second, punctuation=punctuation, encoding=encoding))
