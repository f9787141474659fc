"""The sentences that the sketches table points at."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from parser_core.sentence import Sentence
from treetally_stats import parquet
from treetally_stats.manifest import Manifest
from treetally_stats.shards import Shard, shards_of
from treetally_stats.sketches.keys import Place, shard_code
from treetally_stats.store import Store

_FOR_TEXT = ("forms", "lemmas", "heads")
_FOR_TREES = (*_FOR_TEXT, "upos", "feats", "deprels")


@dataclass(frozen=True)
class Example:
    sentence: Sentence
    dependent: int  # from 1

    def as_record(self) -> dict[str, Any]:
        forms, head = self.sentence.forms, self.sentence.heads[self.dependent - 1]
        return {"text": " ".join(forms), "forms": forms, "head": head, "dependent": self.dependent}


def _sentence(row: dict[str, str]) -> Sentence:
    columns: dict[str, Any] = {name: joined.split("\t") for name, joined in row.items() if joined}
    return Sentence(**{**columns, "heads": list(map(int, columns["heads"]))})


class Examples:
    def __init__(self, store: Store, manifest: Manifest) -> None:
        self._store, self._model = store, manifest["model"] or ""
        self._shards: dict[int, list[Shard]] = defaultdict(list)  # two may share a code
        for shard in dict.fromkeys(shards_of(manifest["inputs"])):
            self._shards[shard_code(shard)].append(shard)

    def read(self, wanted: Iterable[tuple[int, str]], with_trees: bool) -> dict[int, Example]:
        """By pointer. Each comes with the lemma that its dependent must have."""
        by_code: dict[int, list[tuple[int, Place, str]]] = defaultdict(list)
        for pointer, lemma in wanted:
            by_code[Place.of(pointer).shard_code].append((pointer, Place.of(pointer), lemma))
        found, columns = {}, _FOR_TREES if with_trees else _FOR_TEXT
        for code, own in by_code.items():
            choose = partial(parquet.rows_at, numbers={place.row for _, place, _ in own}, columns=columns)
            for shard in self._shards.get(code, ()):
                rows = self._store.read_some(shard.labelled_path(self._model), choose)
                for pointer, (_, row, word), lemma in own:
                    sentence = _sentence(rows[row]) if row in rows else Sentence([])
                    if lemma in sentence.lemmas[word : word + 1] + sentence.forms[word : word + 1]:
                        found[pointer] = Example(sentence, word + 1)
        return found
