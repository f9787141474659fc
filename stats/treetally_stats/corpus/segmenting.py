"""Segmenting a corpus with an encoder, which is too slow for the one task that reads a file.

That task only writes the file's text in batches. Any task then decides a batch, and the decisions are replayed when the
file is cut into shards. Both kinds of file are named by their content, and go when the job is finished.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import cast

from parser_core.formats import Opened
from parser_core.model.annotator import Annotator
from parser_core.sentence import Sentence
from parser_core.tokenizer.linear import LinearTokenizer
from parser_core.tokenizer.neural.replay import BareBatch, Decisions, Replay
from parser_core.tokenizer.tokenised import sentences_in
from treetally_stats.storage.store import Store, identity

_BATCHES, DECISIONS = "text/batches", "text/decisions"


def is_slow(model: Annotator) -> bool:
    return model.encoder is not None and model.tokenizer.needs_encoder


class Segmenting:
    def __init__(self, store: Store, model: Annotator) -> None:
        self._store, self._tokenizer = store, model.tokenizer
        self._replay = Replay(cast(LinearTokenizer, model.tokenizer))

    def _name(self, batch: BareBatch) -> str:
        return f"{identity(self._tokenizer.checksum, batch)}.json"

    def write_batches(self, inputs: Iterable[Opened]) -> Iterator[tuple[str, int]]:
        """Writes the running text among the inputs. Yields each batch's name and its number of characters."""
        for opened in (one for one in inputs if not one.format.sentences):
            for batch in self._replay.batches(opened.paragraphs(None), opened.source.name, opened.source.on_fault):
                self._store.write_json(f"{_BATCHES}/{self._name(batch)}", {"paragraphs": batch})
                yield self._name(batch), sum(len(text) for text, _ in batch)

    def decide(self, name: str) -> None:
        batch = self._store.read_json(f"{_BATCHES}/{name}")["paragraphs"]
        self._store.write_json(f"{DECISIONS}/{name}", self._replay.decide(batch))

    def _decided(self, batch: BareBatch) -> Decisions:
        """A file that has changed meanwhile has batches that no task has seen."""
        path = f"{DECISIONS}/{self._name(batch)}"
        return self._store.read_json(path) if self._store.exists(path) else self._replay.decide(batch)

    def sentences(self, opened: Opened) -> Iterator[Sentence]:
        return sentences_in(opened, self._tokenizer, opened.sentences(partial(self._replay.sentences, self._decided)))
