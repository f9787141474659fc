"""Shards: a corpus file cut into Parquet files of sentences, first as text and then parsed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

from parser_core.model.annotator import Annotator
from treetally_stats.storage.manifest import Text
from treetally_stats.storage.store import numbered

SHARD_TOKENS = 500_000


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


def shards_of(inputs: Sequence[Text]) -> list[Shard]:
    return [Shard(file["text"], number, tokens) for file in inputs for number, tokens in enumerate(file["shards"])]


def tokens_to_parse(model: Annotator) -> int:
    """How many tokens one task parses with this model."""
    return model.kind.task_words or SHARD_TOKENS


def in_tasks(shards: Sequence[Work], most_tokens: int | None = None) -> list[list[Work]]:
    """Small shards share a task."""
    tasks: list[list[Work]] = []
    size = 0
    for shard in sorted(shards, key=lambda shard: -shard.tokens):
        if not tasks or size + shard.tokens > (most_tokens or SHARD_TOKENS):
            tasks.append([])
            size = 0
        tasks[-1].append(shard)
        size += shard.tokens
    return tasks
