"""Shards: a corpus file cut into Parquet files of sentences, first as text and then parsed."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import xxhash

from parser_core.annotator import BATCH_WORDS, Annotator
from parser_core.sentence import Sentence, in_batches
from treetally_stats.manifest import Input
from treetally_stats.store import Store, numbered

SHARD_TOKENS = 500_000
_COLUMNS = ("forms", "upos", "xpos", "heads")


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


def parsed_folder(model: str, text: str) -> str:
    return f"parsed/{model[:20]}/{text}"


def shards_of(inputs: Sequence[Input]) -> list[Shard]:
    return [Shard(file["text"], number, tokens) for file in inputs for number, tokens in enumerate(file["shards"])]


def in_tasks(shards: Sequence[Shard]) -> list[list[Shard]]:
    """Small shards share a task."""
    tasks: list[list[Shard]] = []
    size = 0
    for shard in sorted(shards, key=lambda shard: -shard.tokens):
        if not tasks or size + shard.tokens > SHARD_TOKENS:
            tasks.append([])
            size = 0
        tasks[-1].append(shard)
        size += shard.tokens
    return tasks


def draw(sentence: Sentence) -> float:
    """A fixed number in [0, 1). A sample keeps the draws below its fraction, so smaller samples are subsets."""
    return xxhash.xxh32_intdigest(" ".join(sentence.forms).encode(), sentence.line) / 2**32


def _row(sentence: Sentence) -> tuple[str, ...]:
    columns = sentence.forms, sentence.upos, sentence.xpos, map(str, sentence.heads)
    return tuple(map("\t".join, columns))


def to_table(sentences: Sequence[Sentence]) -> pa.Table:
    columns = zip(_COLUMNS, zip(*map(_row, sentences)))
    lines = np.array([sentence.line for sentence in sentences], np.int64)
    return pa.table({**{name: pa.array(values, pa.string()) for name, values in columns}, "line": lines})


def cut(sentences: Iterable[Sentence]) -> Iterator[tuple[pa.Table, int]]:
    """Shards and their sizes. Few sentences are objects at a time, which spares the garbage collector."""
    tables, tokens = [], 0
    for batch in in_batches(sentences, 2000):
        tables.append(to_table(batch))
        tokens += sum(map(len, batch))
        if tokens >= SHARD_TOKENS:
            yield pa.concat_tables(tables), tokens
            tables, tokens = [], 0
    if tables:
        yield pa.concat_tables(tables), tokens


def read_sentences(store: Store, path: str) -> Iterator[Sentence]:
    for rows in store.read_table(path).to_batches(4096):
        for forms, upos, xpos, heads, line in zip(*(values.to_pylist() for values in rows.columns)):
            yield Sentence(
                forms.split("\t"),
                upos=upos.split("\t") if upos else [],
                xpos=xpos.split("\t") if xpos else [],
                heads=list(map(int, heads.split("\t"))) if heads else [],
                line=line,
            )


def parse_shard(store: Store, shard: Shard, model: Annotator) -> None:
    """Sentences that came with a tree keep it."""
    tables = []
    for batch in in_batches(read_sentences(store, shard.text_path), BATCH_WORDS):
        parsed = iter(model.annotate([sentence for sentence in batch if not sentence.heads], needed=["heads"]))
        tables.append(to_table([sentence if sentence.heads else next(parsed) for sentence in batch]))
    store.write_table(shard.parsed_path(model.checksum), pa.concat_tables(tables))
