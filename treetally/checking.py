"""Checking a treebank: what is malformed, breaks UD's rules, repeats, or is contradicted by the rest."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

from parser_core.base.errors import FormatError, TreetallyError
from parser_core.base.progress import log
from parser_core.base.threads import available_cores
from parser_core.formats import ReadOptions, read_files
from parser_core.model.doubts import doubts_in
from parser_core.sentence import Sentence
from parser_core.treebank.validity.faults import faults_of
from treetally.catalogue.consent import agreeing
from treetally.splits import ALL_SPLITS, split_of
from treetally.treebanks import GivenTreebank, Treebank

_COLUMN_NAMES = {"upos": "UPOS", "xpos": "XPOS", "feats": "FEATS", "deprels": "DEPREL", "heads": "HEAD"}
_FEWEST_REPEATED_WORDS = 5  # shorter sentences, such as greetings, repeat by chance
_HABIT = 10  # a rule that is broken so often is more likely the treebank's convention than a slip
# Findings are sorted by a strength, which for a model's doubt is roughly in log-odds.
_MALFORMED, _LEAK, _SLIP, _REPEAT, _CONVENTION = float("inf"), 4.0, 3.5, 1.5, 1.0
_FOR_A_BROKEN_RULE = 2.0  # added to a doubt of the same word


class _Finding(NamedTuple):
    strength: float
    kind: str
    message: str
    tree: Sentence | None = None
    word: int | None = None  # counted from 1
    fault: FormatError | None = None

    def record(self) -> dict[str, Any]:
        place = self.fault or (self.tree.fault("", self.word or 1) if self.tree else None)
        file, line = (place.source, place.line) if isinstance(place, FormatError) else (None, None)
        return {
            "file": file,
            "line": line,
            "sent_id": self.tree.comment("sent_id") if self.tree else None,
            "word": self.word,
            "form": self.tree.forms[self.word - 1] if self.tree and self.word else None,
            "kind": self.kind,
            "message": self.message,
        }


def _read(given: GivenTreebank, reading: ReadOptions) -> tuple[list[Sentence], list[_Finding]]:
    """The sentences that are trees, and what is wrong with the others."""
    trees, malformed = [], []

    def note(fault: TreetallyError, tree: Sentence | None = None) -> None:
        located = fault if isinstance(fault, FormatError) else None
        malformed.append(
            _Finding(_MALFORMED, "malformed", located.cause if located else str(fault), tree, fault=located)
        )

    for sentence in chain(read_files(given.files, reading, note), given.sentences):
        try:
            sentence.check_length()
            sentence.check_tree()
            trees.append(sentence)
        except TreetallyError as fault:
            note(fault, sentence)
    return trees, malformed


def _broken_rules(trees: Sequence[Sentence]) -> Iterator[_Finding]:
    faults = [(tree, *fault) for tree in trees for fault in faults_of(tree)]
    breaks = Counter(rule for _, _, rule, _ in faults)
    for tree, word, rule, message in faults:
        is_habit = breaks[rule] >= _HABIT
        note = f" ({breaks[rule]:,} times in this treebank)" if is_habit else ""
        yield _Finding(_CONVENTION if is_habit else _SLIP, "rule", message + note, tree, word)


def _repeats(trees: Sequence[Sentence]) -> Iterator[_Finding]:
    """Yields each sentence that an earlier one has the words of. It leaks if that one is in another split."""
    earlier: dict[tuple[str, ...], dict[str | None, Sentence]] = {}
    for tree in trees:
        by_split, split = earlier.setdefault(tuple(tree.forms), {}), split_of(tree.source)
        if by_split and len(tree) >= _FEWEST_REPEATED_WORDS:
            is_leak = split not in by_split
            first = by_split.get(split) or next(iter(by_split.values()))
            is_alike = all(getattr(tree, name) == getattr(first, name) for name in _COLUMN_NAMES)
            message = f"the same words as {first.source or 'an earlier sentence'}, line {first.line}"
            message += "" if is_alike else ", annotated otherwise"
            yield _Finding(_LEAK if is_leak else _REPEAT, "leak" if is_leak else "repeat", message, tree)
        by_split.setdefault(split, tree)


def _doubts(trees: Sequence[Sentence], folds: int, threads: int, broken: Sequence[_Finding]) -> Iterator[_Finding]:
    words = [(tree, number) for tree in trees for number in range(1, len(tree) + 1)]
    slips = {(id(finding.tree), finding.word) for finding in broken if finding.strength == _SLIP}
    for doubt in doubts_in(trees, folds, threads):
        tree, word = words[doubt.word]
        given = (getattr(tree, doubt.column) or ["_"] * word)[word - 1]
        message = f"{_COLUMN_NAMES[doubt.column]} is {given}, but the rest of the treebank suggests {doubt.predicted}"
        strength = doubt.strength + (_FOR_A_BROKEN_RULE if (id(tree), word) in slips else 0)
        yield _Finding(strength, "doubt", message, tree, word)


def check(
    treebank: Treebank,
    *,
    folds: int | None = None,
    format: str | None = None,
    encoding: str | None = None,
    threads: int | None = None,
    yes: bool = False,
) -> dict[str, Any]:
    """Lists a treebank's `findings`, likeliest errors first. Of a UD folder it takes all splits.

    Each has a `file`, `line`, `sent_id`, `word` (its ID), `form`, `kind` and `message`. With `folds`, it also lists
    the annotations that models trained on the other folds contradict.
    """
    if folds is not None and not 2 <= folds <= 100:
        raise TreetallyError(f"--folds is {folds}; give a number from 2 to 100")
    with agreeing(yes):
        given = GivenTreebank.of(treebank, ALL_SPLITS)
    trees, findings = _read(given, ReadOptions(format, encoding))
    if not (trees or findings):
        raise TreetallyError(f"{', '.join(map(str, given.given)) or 'the treebank'} holds no sentence; check the path")
    broken = list(_broken_rules(trees))
    findings += [*broken, *_repeats(trees)]
    if folds and len(trees) >= folds:
        findings += _doubts(trees, folds, threads or available_cores(), broken)
    elif folds:
        log.warning("Warning: %d trees are too few for %d folds, so no model has judged them", len(trees), folds)
    ranked = sorted(findings, key=lambda finding: -finding.strength)
    return {"sentences": len(trees), "words": sum(map(len, trees)), "findings": [one.record() for one in ranked]}
