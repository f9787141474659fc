"""What the small network learns from, in which order. Only one portion is in memory at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, hash_strings
from parser_core.kernels.index import index_state
from parser_core.neural.network.config import Examples
from parser_core.neural.network.input_features import InputFeatureChoice, InputFeatures
from parser_core.neural.network.outputs import UNKNOWN, answers_for, learn_outputs
from parser_core.neural.network.task import NetworkTask
from parser_core.options.network import NetworkOptions
from parser_core.treebank.silver import Silver
from parser_core.treebank.trees import Trees

_INPUT_FEATURES = InputFeatureChoice(
    spelling="WORD SHAPE PREFIX1 PREFIX3 PREFIX4 PREFIX5 SUFFIX1 SUFFIX2 SUFFIX3 SUFFIX4 SUFFIX5 SUFFIX6",
    clusters="C6 C10 CLUSTER",
    vocabulary="CORPUS_CASING",
    min_count=2,
    max_rows=1 << 17,
)
_WORDS_PER_PORTION = 100_000
_PORTIONS_FOR_FEATURES = 10  # of each set of silver trees
_GOLD_SHARE, _MOST_GOLD_PASSES = 0.125, 12  # of the treebank, which is mixed in among the silver trees
_MOST_EMBEDDINGS = 100_000


@dataclass(frozen=True)
class Portion:
    treebank: Array  # numbers of sentences
    silver: Silver | None = None
    silver_sentences: Array | None = None


@dataclass(frozen=True)
class Phase:
    portions: list[Portion]
    words: int
    has_silver: bool


def _portions_of(silver: Silver, random: np.random.Generator) -> list[Array]:
    order = random.permutation(len(silver)).astype(np.int32)
    return np.array_split(order, ceil(silver.words / _WORDS_PER_PORTION))


class Curriculum:
    def __init__(self, task: NetworkTask, options: NetworkOptions) -> None:
        self._options = options
        self._task, self.outputs = task, learn_outputs(task.train, task.tagset)
        self.features_state = _INPUT_FEATURES.learn(self._sample(), task.lexicon)
        self.embeddings = self._embeddings()
        self.features = InputFeatures(self.features_state)
        self.treebank = self.examples(task.train)

    def _sample(self) -> Iterator[Batch]:
        yield self._task.train.batch
        for silver in self._task.silver:
            for sentences in _portions_of(silver, np.random.default_rng(0))[:_PORTIONS_FOR_FEATURES]:
                yield silver.trees(sentences, self._task.lexicon).batch

    def _embeddings(self) -> Array | None:
        """Unit vectors of words, after a row of zeros for any other word. A word with several takes its commonest."""
        given, spelling = self._task.embeddings, self._task.lexicon.spelling
        if given is None:
            return None
        words = [name.rpartition("/")[0] if given.tagged else name for name in given.words[:_MOST_EMBEDDINGS]]
        keys = hash_strings([spelling.word(word) for word in words])
        self.features_state["embedded"] = index_state(keys, np.arange(1, len(words) + 1))
        vectors = given.vectors[: len(words)].astype(np.float32)
        vectors -= vectors.mean(0)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True).clip(min=1e-9)
        return np.pad(vectors, ((1, 0), (0, 0)))

    def examples(self, trees: Trees) -> Examples:
        answers = answers_for(trees, self._task.tagset, self.outputs)
        return Examples(trees.batch.lengths, self.features.of(trees.batch), answers)

    def load(self, portion: Portion) -> Examples:
        gold = self.treebank.take(portion.treebank)
        if portion.silver is None or portion.silver_sentences is None:
            return gold
        silver = self.examples(portion.silver.trees(portion.silver_sentences, self._task.lexicon))
        if self._task.train.has_feats and not portion.silver.has_feats:
            silver.answers[:, 0] = UNKNOWN  # or they would teach that words have no features
        return Examples(*map(np.concatenate, zip(gold, silver)))

    def phases(self) -> list[Phase]:
        """Silver trees with some of the treebank, if there are any; then the treebank alone."""
        task, options, lengths = self._task, self._options, self.treebank.lengths
        random, gold_words = np.random.default_rng(task.schedule.seed), int(lengths.sum())
        epochs = options.treebank_epochs(gold_words, after_silver=bool(task.silver))
        splits = ceil(gold_words / _WORDS_PER_PORTION)
        portions = [
            Portion(some) for _ in range(epochs) for some in np.array_split(random.permutation(len(lengths)), splits)
        ]
        last = Phase(portions, epochs * gold_words, has_silver=False)
        passes = [silver for silver in task.silver for _ in range(options.passes_over(silver.words))]
        if not passes:
            return [last]
        drawn = [(silver, sentences) for silver in passes for sentences in _portions_of(silver, random)]
        silver_words = sum(silver.words for silver in passes)
        repeats = min(ceil(_GOLD_SHARE / (1 - _GOLD_SHARE) * silver_words / gold_words), _MOST_GOLD_PASSES)
        gold = np.array_split(np.concatenate([random.permutation(len(lengths)) for _ in range(repeats)]), len(drawn))
        mixed = [Portion(own, *some) for own, some in zip(gold, drawn)]
        return [Phase(mixed, silver_words + repeats * gold_words, has_silver=True), last]
