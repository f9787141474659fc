"""What a parsed text has that the treebank never showed. In another domain, a parser's margins are too sure."""

from collections.abc import Sequence

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.base.batching import places_of_heads
from parser_core.features.batch import Batch, Field, hash_strings, joined
from parser_core.features.lexicon import Lexicon
from parser_core.kernels.index import Index, index_state
from parser_core.sentence import Sentence, column_of, in_batches

_BATCH_WORDS = 50_000


def _keys(batch: Batch, heads: Array, labels: Sequence[str]) -> tuple[Array, Array]:
    """The keys of the words, and of their uses. A use is a word with its label and the side that its head is on."""
    words = batch.fields[batch.words, Field.WORD]
    precedes_head = places_of_heads(batch.lengths, heads) > np.arange(len(heads))
    return words, joined(joined(words, hash_strings(labels)), precedes_head)


def seen_in(treebank: Sequence[Sentence], lexicon: Lexicon) -> IndexState:
    seen: list[Array] = []
    for trees in in_batches(treebank, _BATCH_WORDS):
        batch, heads = lexicon.encode([tree.forms for tree in trees]), [head for tree in trees for head in tree.heads]
        seen += map(np.unique, _keys(batch, np.array(heads), column_of(trees, "deprels")))
    keys = np.concatenate(seen)
    return index_state(keys, np.ones(len(keys)))


def novelties(seen: Index, batch: Batch, heads: Array, labels: Array) -> list[Array]:
    """Two arrays that say for each word whether the treebank lacks it, and whether it lacks this use of it."""
    return [seen.get(keys) == 0 for keys in _keys(batch, heads, labels.tolist())]
