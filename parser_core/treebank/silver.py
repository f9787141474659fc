"""Silver trees: those that another parser made. There may be millions of words, so they wait in a temporary file."""

import os
import tempfile
import weakref
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np
import xxhash

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError
from parser_core.decoders.projectivity import projectivize
from parser_core.features.lexicon import Lexicon
from parser_core.sentence import Sentence
from parser_core.treebank.trees import Trees

MAX_SILVER_WORDS = 128  # in a sentence
_GOLD_SHARE = 0.2  # of the words that a learner sees; a small treebank is repeated to reach it
_WORDS_PER_PORTION = 100_000
_TURNS_PER_PORTION = 20
_COLUMNS = ("upos", "xpos", "feats", "deprels")
_WORD = np.dtype([("head", "u1"), ("projective_head", "u1"), ("values", "<u4")])


class Silver:
    """A sentence's record is its length, a `_WORD` for each word, and the forms. Memory has only its start."""

    def __init__(self, sentences: Iterable[Sentence]) -> None:
        """Writes the sentences to a temporary file. They must be trees of at most MAX_SILVER_WORDS."""
        self.words, self._starts, digest = 0, array("q", [0]), xxhash.xxh3_64()
        self._values: dict[tuple[str, ...], int] = {}  # numbers the combinations of `_COLUMNS`
        try:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.raw.close)
            for sentence in sentences:
                record = self._record(sentence)
                self._file.write(record)
                digest.update(record)
                self._starts.append(self._starts[-1] + len(record))
                self.words += len(sentence)
            self._file.flush()
        except OSError as error:
            remedy = "make room there, or name another folder in TMPDIR"
            raise TreetallyError(f"cannot keep silver trees in {tempfile.gettempdir()}: {error}; {remedy}") from None
        digest.update(repr(list(self._values)).encode())
        self.digest, self._columns = digest.hexdigest(), np.array(list(self._values), object)
        self.has_feats = any(bundle != "_" for _, _, bundle, _ in self._values)

    def _record(self, sentence: Sentence) -> bytes:
        values = zip(*(sentence.filled(getattr(sentence, name)) for name in _COLUMNS))
        numbers = [self._values.setdefault(own, len(self._values)) for own in values]
        words = np.array(list(zip(sentence.heads, projectivize(sentence.heads), numbers)), _WORD)
        return bytes([len(words)]) + words.tobytes() + "\t".join(sentence.forms).encode(errors="surrogatepass")

    def __len__(self) -> int:
        return len(self._starts) - 1

    def _read(self, number: int) -> tuple[Sentence, Array]:
        start, stop = self._starts[number : number + 2]
        record = os.pread(self._file.fileno(), stop - start, start)
        words = np.frombuffer(record, _WORD, record[0], 1)
        forms = record[1 + words.nbytes :].decode(errors="surrogatepass").split("\t")
        return Sentence(forms, **dict(zip(_COLUMNS, self._columns[words["values"]].T.tolist()))), words

    def trees(self, numbers: Array, lexicon: Lexicon) -> Trees:
        sentences, own_words = zip(*map(self._read, numbers.tolist()))
        batch, words = lexicon.encode([sentence.forms for sentence in sentences]), np.concatenate(own_words)
        heads, projective = batch.spread(words["head"]), batch.spread(words["projective_head"])
        labels = [label for sentence in sentences for label in sentence.deprels]
        return Trees(sentences, batch, heads, projective, labels, words["head"].tolist().count(0) == len(sentences))

    def shares(self, seed: int, epochs: int, passes: int) -> list[list[Array]]:
        """Divides the sentences among the epochs, in portions, so that all epochs together make so many passes."""
        random = np.random.default_rng(seed)
        order = np.concatenate([random.permutation(len(self)) for _ in range(passes)])
        portions = ceil(passes * self.words / epochs / _WORDS_PER_PORTION)
        return [np.array_split(share, portions) for share in np.array_split(order, epochs)]

    def gold_repeats(self, gold_words: int, epochs: int, passes: int) -> int:
        """How often each epoch repeats the treebank, so that it keeps its share beside the silver trees."""
        return ceil(_GOLD_SHARE / (1 - _GOLD_SHARE) * passes * self.words / epochs / gold_words)


@dataclass(frozen=True)
class Portion:
    """A stretch of an epoch: some silver trees, if there are any, and a share of the treebank."""

    silver: Trees | None = None
    number: int = 0
    count: int = 1  # of portions in the epoch
    gold_repeats: int = 1

    def turns(self, order: Array) -> Iterator[tuple[bool, Array]]:
        """Sentences to learn from, and whether they are silver. `order` is the epoch's order of the treebank."""
        gold = np.array_split(np.tile(order, self.gold_repeats), self.count)[self.number]
        silver = np.random.default_rng(order[:8]).permutation(len(self.silver.batch) if self.silver else 0)
        for some_silver, some_gold in zip(*(np.array_split(some, _TURNS_PER_PORTION) for some in (silver, gold))):
            if len(some_silver):
                yield True, some_silver
            yield False, some_gold
