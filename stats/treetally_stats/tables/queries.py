"""Asking the tables by words."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from parser_core.base.errors import TreetallyError
from parser_core.features import layouts, notation, rates
from parser_core.features.batch import Field, hash_strings, root_and_blank_hashes
from parser_core.features.parts import ROLES, Factor
from parser_core.features.templates import Templates
from parser_core.text.spelling import Spelling
from treetally_stats.counts import runs
from treetally_stats.counts.ranking import levels
from treetally_stats.statistics import STATISTICS, recorded
from treetally_stats.statistics.rates import attached_of
from treetally_stats.statistics.word_tuples import frequency_buckets
from treetally_stats.storage.manifest import TableEntry
from treetally_stats.storage.store import Store, numbered
from treetally_stats.tables.loading import missing, table_files
from treetally_stats.tables.reduction import Counts

Answer = dict[str, Any]  # an answer, as `lookup --json` prints it
_SPECIAL = dict(zip(("<root>", "<none>"), root_and_blank_hashes()))


class _Answers:
    """Reads exact counts, so a key that was too rare for the table still has its count, with bucket O."""

    def __init__(self, store: Store, name: str, table: TableEntry) -> None:
        self._store, self._name, self._table = store, name, table
        self.statistic, self._counts = recorded(name, table), Counts(**table["counts"])
        self.spelling = Spelling(store.manifest()["spelling"])
        self._histogram = self._counts.histogram(store)
        self._cutoffs = self._histogram.cutoffs(table["min_count"], table["top_percents"])

    def _sum(self, key: int, column: str = "count") -> int:
        path = numbered(self._counts.folder, runs.range_of(key, self._counts.bits))
        run = self._store.read_table(path, ["key", column])
        return int(runs.column(run, column)[runs.column(run, "key") == key].sum())

    def ranked(self, key: int, count: int) -> Answer:
        groups = self.statistic.groups(np.array([key]))
        kept = count >= self._table["min_count"]
        level = int(levels(groups, np.array([count]), self._cutoffs)[0]) if kept else 0
        rank = self._histogram.rank(int(groups[0]), count) if count else None
        found = {"count": count, "rank": rank, "bucket": layouts.BUCKETS[level]}
        if self._name == "pairs":
            found["frequency"] = layouts.FREQUENCY_BUCKETS[int(frequency_buckets(np.array(count * kept)))]
        elif self._name == "rates":
            found["attached"] = int(attached_of(np.array(self._sum(key, "mass"))))
            found["part"] = rates.LANE_NAMES[key % 8]
        return found

    def _spelled(self, field: Field, value: str) -> str:
        if field != Field.TAG or value in _SPECIAL:
            return self.spelling.word(value) if field in (Field.WORD, Field.MARKER) else value
        classes = self._store.manifest()["tag_classes"]
        # A whole UPOS/XPOS tag is looked for first, then an XPOS, then a UPOS; commoner classes come first.
        for spell in ("{0}/{1}", "{1}", "{0}"):
            for tags in classes:
                if value in (spell.format(*tag) for tag in tags):
                    return "/".join(tags[0])
        raise TreetallyError(
            f"the model has no tag '{value}'; its commonest are {' '.join('/'.join(tags[0]) for tags in classes[:12])}"
        )

    def ask(self, number: int, lane: int, values: Sequence[str], rightward: bool) -> Answer:
        entry = self.statistic.layout[number]
        slots = notation.slots(entry.template)
        spelled = [self._spelled(slot.field, value) for slot, value in zip(slots, values)]
        hashes = [_SPECIAL.get(value, hashed) for value, hashed in zip(values, hash_strings(spelled))]
        key = Templates([entry.template], ROLES[Factor[entry.factor]]).key(0, hashes, rightward)
        stored = int(runs.stored_keys(np.array([key], np.uint64), 8 * number + lane)[0])
        template, part = layouts.spelled_out(entry.factor, entry.template, lane)
        if entry.factor == "ON_PAIR" and lane >= 3 and lane % 3 != 2:
            rightward = not rightward  # a pair's key has the direction of c; answers give that of the arc
        return {
            "table": self._name,
            "template": template,
            "part": f"length {lane}" if self._name == "pairs" else part,
            "values": list(values),
            "direction": "right" if rightward else "left",
            **self.ranked(stored, self._sum(stored)),
        }


def _tables(store: Store) -> list[_Answers]:
    tables = store.manifest()["tables"]
    return [_Answers(store, name, tables[name]) for name in STATISTICS if name in tables and tables[name]["templates"]]


def _channels(answers: _Answers) -> Iterator[tuple[int, int, str]]:
    for number, entry in enumerate(answers.statistic.layout):
        for lane in entry.lanes:
            yield number, lane, layouts.spelled_out(entry.factor, entry.template, lane)[0]


def _seen_first(found: list[Answer]) -> list[Answer]:
    """The answers with a count, or else one that says there is none."""
    return [answer for answer in found if answer["count"]] or found[:1]


def by_template(store: Store, template: str, values: Sequence[str]) -> list[Answer]:
    tables, wanted = _tables(store), template.replace(" ", "")
    known = [(answers, *channel) for answers in tables for channel in _channels(answers)]
    chosen = [(answers, number, lane) for answers, number, lane, name in known if name.replace(" ", "") == wanted]
    if not chosen:
        names = "; ".join(dict.fromkeys(name for *_, name in known))
        raise TreetallyError(f"the template '{template}' was not counted; choose from: {names}")
    if len(values) != wanted.count(",") + 1:
        raise TreetallyError(f"the template '{template}' needs {wanted.count(',') + 1} values, not {len(values)}")
    asked = itertools.product(chosen, (True, False))
    return _seen_first([answers.ask(number, lane, values, side) for (answers, number, lane), side in asked])


def _readings(answers: _Answers, size: int) -> Iterator[tuple[int, int, bool, tuple[int, ...]]]:
    """Yields each way for words in sentence order to fill an all-word template: which word goes into which slot."""
    rightward_order = {0: (0, 2, 1), 1: (0, 2, 1), 2: (0, 1, 2)}  # of h, d, c, by kind of part
    for number, lane, template in _channels(answers):
        if template == layouts.BIGRAM and size == 2:
            order: tuple[int, ...] = (0, 1)
        elif template == layouts.TRIGRAM and size == 3:
            order = rightward_order[lane]
        elif answers.statistic.layout[number].template == layouts.HEADLESS and size == 2:
            order = (1, 0)
        elif answers.statistic.layout[number].template == layouts.SKIPPING and size == 2:
            order = (0, 1)
        else:
            continue
        yield number, lane, True, order
        yield number, lane, False, tuple(size - 1 - place for place in order)


def by_words(store: Store, words: Sequence[str]) -> list[Answer]:
    if len(words) not in (2, 3):
        raise TreetallyError("give two or three words in sentence order, or use --template or --top")
    found = [
        answers.ask(number, lane, [words[place] for place in order], rightward)
        for answers in _tables(store)
        for number, lane, rightward, order in _readings(answers, len(words))
    ]
    if not found:
        raise missing(store, "subtrees")
    return _seen_first(found)


def top_dependents(store: Store, head: str, limit: int) -> list[Answer]:
    tables = store.manifest()["tables"]
    name = next((name for name in ("subtrees", "pairs") if name in tables), None)
    if name is None:
        raise missing(store, "subtrees")
    answers = _Answers(store, name, tables[name])
    wanted = pc.field("head") == answers.spelling.word(head)
    wanted &= pc.field("kind") == "bigram" if name == "subtrees" else pc.scalar(True)
    columns = ["key", "count", "head", "dependent", "direction", "kind" if name == "subtrees" else "length"]
    rows = pa.concat_tables(store.read_table(path, columns).filter(wanted) for path in table_files(tables[name]))
    order = [("count", "descending"), ("dependent", "ascending"), ("key", "ascending")]
    return [
        {
            "table": name,
            "template": layouts.BIGRAM,
            "part": f"length {row['length']}" if name == "pairs" else "arc",
            "values": [row["head"], row["dependent"]],
            "direction": row["direction"],
            **answers.ranked(row["key"], row["count"]),
        }
        for row in rows.sort_by(order)[:limit].to_pylist()
    ]
