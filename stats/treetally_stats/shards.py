"""Shards: a corpus file cut into Parquet files of sentences, first as text and then parsed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from parser_core.annotator import BATCH_WORDS, Annotator
from parser_core.sentence import Sentence, in_batches
from treetally_stats import rows
from treetally_stats.manifest import Input
from treetally_stats.store import Store, numbered

SHARD_TOKENS = 500_000
LABELLED_ROWS_PER_GROUP = 128


class _Work(Protocol):
    @property
    def tokens(self) -> int: ...


Work = TypeVar("Work", bound=_Work)


@dataclass(frozen=True)
class Shard:
    text: str  # the identity of the file as it was read
    number: int
    tokens: int

    @property
    def text_path(self) -> str:
        return numbered(f"text/{self.text}", self.number)

    def parsed_path(self, model: str) -> str:
        return numbered(parsed_folder(model, self.text), self.number)

    def labelled_path(self, model: str) -> str:
        """The parses again, with lemmas, features and labels, in a file from which single sentences can be read."""
        return self.parsed_path(model).replace(".parquet", ".labelled.parquet")


def parsed_folder(model: str, text: str) -> str:
    return f"parsed/{model[:20]}/{text}"


def shards_of(inputs: Sequence[Input]) -> list[Shard]:
    return [Shard(file["text"], number, tokens) for file in inputs for number, tokens in enumerate(file["shards"])]


def in_tasks(shards: Sequence[Work]) -> list[list[Work]]:
    """Small shards share a task."""
    tasks: list[list[Work]] = []
    size = 0
    for shard in sorted(shards, key=lambda shard: -shard.tokens):
        if not tasks or size + shard.tokens > SHARD_TOKENS:
            tasks.append([])
            size = 0
        tasks[-1].append(shard)
        size += shard.tokens
    return tasks


def cut(sentences: Iterable[Sentence]) -> Iterator[tuple[pa.Table, int]]:
    """Shards and their sizes. Few sentences are objects at a time, which spares the garbage collector."""
    tables, tokens = [], 0
    for batch in in_batches(sentences, 2000):
        tables.append(rows.to_table(batch))
        tokens += sum(map(len, batch))
        if tokens >= SHARD_TOKENS:
            yield pa.concat_tables(tables), tokens
            tables, tokens = [], 0
    if tables:
        yield pa.concat_tables(tables), tokens


def _with_trees(some: pa.Table, model: Annotator, needed: Sequence[str]) -> pa.Table:
    """Sentences that came with a tree keep it."""
    unparsed = pc.equal(some["heads"], "").combine_chunks()
    if not unparsed.true_count:
        return some
    passage = rows.passage_of(some.filter(unparsed))
    predicted = model.predict(passage, needed)
    for name in predicted.keys() & some.column_names:
        values = pc.replace_with_mask(some[name], unparsed, rows.by_sentence(predicted[name], passage.lengths))
        some = some.set_column(some.column_names.index(name), name, values)
    return some


def parse_shard(store: Store, shard: Shard, model: Annotator, labelled: bool = False) -> None:
    text = store.read_table(shard.text_path)
    text = rows.with_labels(text) if labelled else text.select(rows.COUNTED_COLUMNS)
    needed = ("heads", *rows.LABEL_COLUMNS) if labelled else ("heads",)
    parsed = pa.concat_tables(_with_trees(some, model, needed) for some in rows.in_slices(text, BATCH_WORDS))
    if labelled:
        store.write_table(shard.labelled_path(model.checksum), parsed, rows_per_group=LABELLED_ROWS_PER_GROUP)
    store.write_table(shard.parsed_path(model.checksum), parsed.select(rows.COUNTED_COLUMNS))
