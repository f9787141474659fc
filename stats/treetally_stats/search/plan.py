"""From a request's clauses to the matcher's steps. They depend on the request alone, as the hits' order does."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from treetally_stats.search.matching import Action
from treetally_stats.search.request.clauses import (
    Agreement,
    Block,
    Clause,
    Distance,
    Features,
    Filter,
    OfSentence,
    Projective,
    Relation,
    may_repeat,
)

_RELATIONS = {"head": Action.IS_HEAD, "ancestor": Action.IS_ANCESTOR, "crossing": Action.CROSSES}
Mask = tuple[Features, ...] | OfSentence  # what a word must pass, or a sentence
Numbers = Mapping[str, int]  # of the nodes in scope by their names; an edge has that of its dependent


class _Step(NamedTuple):
    """As `Step` in matching.pyx."""

    action: Action
    node: int = 0
    other: int = 0
    mask: int = 0
    a: int = 0
    b: int = 0


def _names_in(clause: Clause) -> Iterator[str]:
    if isinstance(clause, Features):
        yield clause.node
    elif isinstance(clause, Relation | Distance | Agreement):
        yield from (clause.first, clause.second)


def _rarity(clauses: list[Features]) -> int:
    """A guess at how few words pass: a given word says more than any number of tags."""
    tests = [test for clause in clauses for test in clause.alternatives[0]]
    return sum(100 if test.name in ("form", "lemma") else 1 for test in tests if test.sign == "=")


class Plan:
    def __init__(self, pattern: Block) -> None:
        self.nodes = pattern.nodes  # they are numbered from 0, and those of filters follow
        self.masks: list[Mask] = []
        self.agreements: list[tuple[str, str]] = []  # the features of number n are the matcher's values 2n and 2n + 1
        self._steps: list[_Step] = []
        self._names: list[str] = []
        self.numbers = self._add_block(pattern, {}, Action.MATCH)
        self.steps = np.array(self._steps, np.int32)

    def _mask(self, mask: Mask) -> int:
        if mask not in self.masks:
            self.masks.append(mask)
        return self.masks.index(mask)

    def _add_check(self, clause: Clause, numbers: Numbers) -> None:
        if isinstance(clause, Filter):
            place = len(self._steps)
            self._steps.append(_Step(Action.EXTENDS))
            self._add_block(clause.block, numbers, Action.FOUND)
            self._steps[place] = _Step(Action.EXTENDS, a=len(self._steps), b=clause.wanted)
            return
        if isinstance(clause, Features):
            step = _Step(Action.PASSES, numbers[clause.node], mask=self._mask((clause,)))
        elif isinstance(clause, OfSentence):
            step = _Step(Action.SENTENCE_PASSES, mask=self._mask(clause))
        elif isinstance(clause, Projective):
            step = _Step(Action.PROJECTIVE, a=clause.wanted)
        elif isinstance(clause, Relation):
            step = _Step(_RELATIONS[clause.kind], numbers[clause.first], numbers[clause.second])
        elif isinstance(clause, Distance):
            action = Action.LENGTH if clause.is_absolute else Action.DISTANCE
            step = _Step(action, numbers[clause.first], numbers[clause.second], a=clause.lowest, b=clause.highest)
        else:
            action, first = Action.AGREES if clause.is_equal else Action.DISAGREES, 2 * len(self.agreements)
            self.agreements.append(clause.features)
            step = _Step(action, numbers[clause.first], numbers[clause.second], a=first, b=first + 1)
        self._steps.append(step)

    def _add_node(self, new: list[int], placed: set[int], waiting: list[Clause], numbers: Numbers) -> int:
        """Adds the steps that place one of the `new` nodes, and takes its features out of the `waiting` clauses.

        A placed node's head is found at once, and its dependents are few. Of the others, the rarest goes first.
        """
        edges = [one for one in waiting if isinstance(one, Relation) and one.kind == "head"]
        arcs = [(numbers[edge.first], numbers[edge.second]) for edge in edges]
        ways = [_Step(Action.TRY_HEAD, head, word) for head, word in arcs if word in placed and head in new]
        ways = ways or [
            _Step(Action.TRY_DEPENDENT, word, head) for head, word in arcs if head in placed and word in new
        ]
        ways = ways or [_Step(Action.TRY_ANY, node) for node in new]
        features = {n: [one for one in waiting if isinstance(one, Features) and numbers[one.node] == n] for n in new}
        way = max(ways, key=lambda step: _rarity(features[step.node]))
        self._steps.append(way._replace(mask=self._mask(tuple(features[way.node]))))
        waiting[:] = [clause for clause in waiting if clause not in features[way.node]]
        if not may_repeat(self._names[way.node]):
            rivals = (other for other in sorted(placed) if not may_repeat(self._names[other]))
            self._steps += (_Step(Action.DIFFERS, way.node, other) for other in rivals)
        return way.node

    def _add_block(self, block: Block, outer: Numbers, end: Action) -> Numbers:
        """Each clause is checked as soon as its nodes are placed. Filters come last: their nodes differ from all."""
        numbers, placed, new = dict(outer), set(outer.values()), list[int]()
        for name in (name for name in block.nodes if name not in outer):
            numbers[name] = len(self._names)
            new.append(len(self._names))
            self._names.append(name)
        numbers |= {name: numbers[dependent] for name, dependent in block.edges.items()}
        waiting: list[Clause] = [clause for clause in block.clauses if not isinstance(clause, Filter)]
        while True:
            for clause in [one for one in waiting if {numbers[name] for name in _names_in(one)} <= placed]:
                self._add_check(clause, numbers)
                waiting.remove(clause)
            if not new:
                break
            node = self._add_node(new, placed, waiting, numbers)
            new.remove(node)
            placed.add(node)
        for clause in block.clauses:
            if isinstance(clause, Filter):
                self._add_check(clause, numbers)
        self._steps.append(_Step(end))
        return numbers
