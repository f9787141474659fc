"""A statistic is a map from sentences to a run. Merging, ranking and storage are common to all."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pyarrow as pa

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, Field
from parser_core.features.layouts import Counted, bucket_shift
from parser_core.features.notation import slots
from parser_core.model.annotator import Annotator
from parser_core.text.passage import Passage
from treetally_stats.corpus import rows
from treetally_stats.corpus.shards import Shard
from treetally_stats.counts.runs import Run, channels_of
from treetally_stats.storage.manifest import Settings, TemplateEntry
from treetally_stats.storage.store import Store, numbered

_KNOWN_FROM_TAGS = {Field.WORD, Field.TAG, Field.UPOS, Field.MARKER, Field.C10, Field.CLUSTER}


@dataclass(frozen=True)
class Chunk:
    """Some sentences of a shard, encoded once for all the statistics that need it."""

    table: pa.Table
    model: Annotator
    shard: Shard | None = None
    first_row: int = 0  # in the shard
    with_feats: bool = True  # which take long to predict

    @cached_property
    def passage(self) -> Passage:
        return rows.passage_of(self.table)

    @cached_property
    def batch(self) -> Batch:
        tags = rows.tag_numbers(self.table, self.model.tagset)
        if self.with_feats:
            return self.model.encode_tagged(self.passage, tags)
        batch = self.model.lexicon.encode(self.passage)
        self.model.tagset.write_known(batch, tags)
        return batch

    @cached_property
    def heads(self) -> Array:
        return self.batch.spread(rows.heads_of(self.table))


class Tally(ABC):
    """Counts the chunks of one task."""

    @abstractmethod
    def add(self, chunk: Chunk) -> None: ...

    @abstractmethod
    def run(self) -> Run: ...


@dataclass(frozen=True)
class Growth:
    """The minimum count grows with the root of the corpus, and so the table does too, rather than in step with it."""

    min_count_at_1m_tokens: float
    top_percents: tuple[float, float]  # what is left is common, so fewer of them are H


class Statistic(ABC):
    name: str
    needs_parses = True
    needs_labels = False  # and lemmas and features, which take longer to predict
    needs_candidates = False  # the pruner's, which it finds itself if the parses lack them
    needs_model = True
    runs_model = False  # as it counts, and not only to get the parses
    subtracts = True  # otherwise it is counted again from the parses when a file goes
    max_range_bits = 20
    example_model = "MODEL"  # as a message that says how to count it names the model
    serves: tuple[str, ...] = ()  # the statistics that are derived from this table
    keeps_layout = False  # a store goes on with the templates that it has,
    layout_settings: tuple[str, ...] = ()  # unless one of these options is given
    in_model = True  # its table is copied into models, and so falls under the size budget
    min_count = 2  # this and the next are the papers' thresholds
    top_percents = (10.0, 30.0)
    growth: Growth | None = None  # how its default thresholds depart from them
    rows_per_token: float  # roughly, in a task's run; it sizes the key ranges
    chunks_per_run: int | None = None  # bounds a task's memory, at the price of a larger shuffle
    payload_columns: tuple[str, ...] = ("key", "level")

    def __init__(self, layout: Sequence[Counted]) -> None:
        self.layout = list(layout)

    @classmethod
    @abstractmethod
    def layout_for(cls, settings: Settings, model: Annotator) -> list[Counted]:
        """The templates that it counts."""

    @classmethod
    def lacking_in(cls, model: Annotator) -> str | None:
        """What it needs that the model lacks, with the remedy."""
        return None

    @property
    def _fields(self) -> set[Field]:
        return {slot.field for entry in self.layout for slot in slots(entry.template)}

    @property
    def reads_only_words_and_tags(self) -> bool:
        """Whether it needs no more of the model than a manifest records."""
        return not self.runs_model and self._fields <= {Field.WORD, Field.TAG}

    @property
    def reads_feats(self) -> bool:
        """Whether its templates may read a field that has to be predicted from the words and their tags."""
        return not self._fields <= _KNOWN_FROM_TAGS

    def thresholds(self, settings: Settings, tokens: float) -> tuple[int, list[float]]:
        """The minimum count, and the top percentages for H and M."""
        min_count, top_percents = self.min_count, self.top_percents
        if not self.in_model:
            return min_count, list(top_percents)
        if self.growth is not None and settings["thresholds"] == "growing":
            min_count = max(min_count, round(self.growth.min_count_at_1m_tokens * (tokens / 1e6) ** 0.5))
            top_percents = self.growth.top_percents
        return settings["min_count"] or min_count, [float(top) for top in settings["top_percents"] or top_percents]

    def templates(self) -> list[TemplateEntry]:
        """The layout as the manifest records it."""
        return [
            {"factor": entry.factor, "template": entry.template, "lanes": list(entry.lanes)} for entry in self.layout
        ]

    @abstractmethod
    def tally(self) -> Tally: ...

    def groups(self, keys: Array) -> Array:
        """Keys of one group are ranked together: by default those of one template in one lane."""
        return channels_of(keys)

    def before_pruning(self, run: Run) -> Run:
        """The run with any further columns that need the keys below the minimum count too."""
        return run

    def write_range(self, store: Store, folder: str, number: int, ranked: pa.Table) -> None:
        store.write_table(numbered(folder, number), self.published(ranked))

    def side_files(self, folder: str, number: int) -> list[str]:
        """The files that `write_range` writes beside the range's own."""
        return []

    def published(self, ranked: pa.Table) -> pa.Table:
        """The table's rows, from the run's with their `level`."""
        return ranked

    def payloads(self, columns: dict[str, Array]) -> Array:
        """What the model's look-up table holds for each row."""
        return (columns["level"].astype(np.int64) << bucket_shift(columns["key"] % 8)).astype(np.uint16)
