"""One search, which takes segment after segment. A laptop and Spark's tasks both run this."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError
from parser_core.sentence import Sentence
from treetally_stats.search.grouping import count_values, keys_of
from treetally_stats.search.hits import Hit
from treetally_stats.search.index.segment import Segment
from treetally_stats.search.masks import Masks, comparable
from treetally_stats.search.matching import find_matches
from treetally_stats.search.plan import Plan
from treetally_stats.search.request.clauses import LABEL, OfSentence
from treetally_stats.search.request.grammar import read_request
from treetally_stats.search.tally import Tally

_MOST_GROUPS = 5_000_000


@dataclass(frozen=True)
class Question:
    pattern: str
    by: tuple[str, ...] = ()
    most_hits: int | None = 0  # the rest are only counted
    skipped_hits: int = 0
    whole_sentences: bool = True  # otherwise a hit has only the forms, which is quicker


class Searcher:
    def __init__(
        self, question: Question, take_hit: Callable[[Hit], None], check_time: Callable[[], None] = lambda: None
    ) -> None:
        """`check_time` is called many times a second, and may end the search by raising an error."""
        self.question, self.take_hit, self._check_time = question, take_hit, check_time
        self._request = read_request(question.pattern)
        self.plan, self.tally = Plan(self._request.pattern), Tally()
        self.keys = keys_of(question.by, self.plan)
        self._names, self._masks = set(self._named()), Masks(check_time)
        self._last: tuple[Segment, int, Sentence] | None = None

    def _named(self) -> Iterator[str]:
        """The features that the search names, and the fields of metadata, as `meta.year`."""
        for mask in self.plan.masks:
            if isinstance(mask, OfSentence):
                yield f"meta.{mask.test.name}"
            else:
                yield from (test.name for clause in mask for tests in clause.alternatives for test in tests)
        yield from (name for pair in self.plan.agreements for name in pair)
        yield from (f"meta.{key.name}" if key.node is None else key.name for key in self.keys)

    def _hit(self, segment: Segment, number: int, places: list[int]) -> Hit:
        if self._last is None or self._last[:2] != (segment, number):
            is_whole = self.question.whole_sentences
            self._last = segment, number, segment.sentence(number) if is_whole else Sentence(segment.forms(number))
        return Hit(self._last[2], dict(zip(self.plan.nodes, places)), segment.metadata(number))

    def _receive(self, segment: Segment, matches: Array) -> None:
        self._check_time()
        tally, most = self.tally, self.question.most_hits
        first = self.question.skipped_hits - tally.count
        for number, *places in matches[max(first, 0) : None if most is None else max(first + most, 0)].tolist():
            self.take_hit(self._hit(segment, number, places))
        tally.count += len(matches)
        if self.keys and len(matches):
            numbers, starts = matches[:, 0], segment.starts[matches[:, 0]]
            columns = [segment.field(key.name) if key.node is None else segment.feature(key.name) for key in self.keys]
            rows = [numbers if key.node is None else starts + matches[:, key.node + 1] for key in self.keys]
            tally.groups.update(count_values(columns, rows))
        if len(tally.groups) > _MOST_GROUPS:
            raise TreetallyError(f"there are more than {_MOST_GROUPS:,} groups; group by less, or narrow the pattern")

    def _count_words(self, segment: Segment, masks: list[Array]) -> None:
        chosen, lengths = np.ones(segment.sentences, np.bool_), np.diff(segment.starts) - 1
        for clause in self._request.pattern.clauses:
            if isinstance(clause, OfSentence):
                chosen &= masks[self.plan.masks.index(clause)]
        self.tally.words += int(lengths[chosen].sum())
        if fields := [segment.field(key.name) for key in self.keys if key.node is None]:
            self.tally.sizes.update(count_values(fields, [np.flatnonzero(chosen)] * len(fields), lengths[chosen]))

    def _note_names(self, segment: Segment) -> None:
        for name in self._names - self.tally.found_names:
            column = segment.field(name.removeprefix("meta.")) if name.startswith("meta.") else segment.feature(name)
            if not column.is_empty:
                self.tally.found_names.add(name)

    def search(self, segments: Iterable[Segment]) -> None:
        for segment in (segment for segment in segments if segment.sentences):
            masks = [self._masks.of(mask, segment) for mask in self.plan.masks]
            values = []
            for features in self.plan.agreements:
                self._check_time()
                values += comparable(*map(segment.feature, features))
            self._count_words(segment, masks)
            self._note_names(segment)
            receive = partial(self._receive, segment)
            find_matches(self.plan.steps, len(self.plan.nodes), masks, values, segment.starts, segment.heads, receive)

    def notes(self) -> list[str]:
        """After the search: what may explain a surprising answer."""
        lacking = sorted(name for name in self._names - self.tally.found_names if not name.startswith(f"{LABEL}."))
        return self._request.notes + [
            f"No sentence has the metadata {name.removeprefix('meta.')}; `annotate --keep-columns` keeps fields"
            if name.startswith("meta.")
            else f"No word has the feature {name}; there are form, lemma, upos, xpos, and those in FEATS and MISC"
            for name in lacking
        ]
