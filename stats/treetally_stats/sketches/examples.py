"""The sentences that the sketches table points at."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from parser_core.base.threads import map_in_order
from parser_core.sentence import Sentence
from treetally_stats.corpus.shards import Shard, shards_of
from treetally_stats.sketches.keys import Place, shard_code
from treetally_stats.storage import parquet
from treetally_stats.storage.manifest import Manifest
from treetally_stats.storage.store import Store

_FOR_TEXT = ("forms", "heads")
_FOR_TREES = (*_FOR_TEXT, "lemmas", "upos", "feats", "deprels")
_SHARDS_AT_ONCE = 4
_Wanted = list[tuple[int, str]]  # pointers, each with the lemma of its dependent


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

    def _read_code(self, wanted: _Wanted, with_trees: bool) -> dict[int, Example]:
        """Reads the examples of pointers with one shard code. If shards share it, the lemma tells which is meant."""
        places, found = [Place.of(pointer) for pointer, _ in wanted], {}
        shards = self._shards.get(places[0].shard_code, [])
        columns = _FOR_TREES if with_trees or len(shards) > 1 else _FOR_TEXT
        choose = partial(parquet.rows_at, numbers={place.row for place in places}, columns=columns)
        for shard in shards:
            rows = self._store.read_some(shard.labelled_path(self._model), choose)
            for (pointer, lemma), (_, row, word) in zip(wanted, places):
                sentence = _sentence(rows[row]) if row in rows else Sentence([])
                if len(shards) == 1 or lemma in sentence.lemmas[word : word + 1] + sentence.forms[word : word + 1]:
                    found[pointer] = Example(sentence, word + 1)
        return found

    def read(self, wanted: Iterable[tuple[int, str]], with_trees: bool) -> dict[int, Example]:
        """Reads examples by their pointers, each of which comes with the lemma that its dependent must have."""
        by_code: dict[int, _Wanted] = defaultdict(list)
        for pointer, lemma in wanted:
            by_code[Place.of(pointer).shard_code].append((pointer, lemma))
        parts = map_in_order(partial(self._read_code, with_trees=with_trees), by_code.values(), _SHARDS_AT_ONCE)
        return {pointer: example for part in parts for pointer, example in part.items()}
