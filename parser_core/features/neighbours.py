"""For each word with an embedding, the most similar words of the treebank."""

from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.errors import TreetallyError
from parser_core.features.batch import Batch, Field, hash_strings
from parser_core.features.resources import Embeddings
from parser_core.text.spelling import Spelling

MAX_WORDS = 100_000  # beyond the treebank's own; embedding files list the commonest first
_ROWS_PER_STEP = 2000


class Neighbours(TypedDict):
    keys: Array  # of the words that have a row, sorted
    words: Array  # in each row, the most similar first
    similarities: Array
    tagged: bool


def _key(words: Array, tags: Array) -> Array:
    return words + np.uint64(3) * tags


def nearest_words(embeddings: Embeddings, batch: Batch, spelling: Spelling, count: int, min_count: int) -> Neighbours:
    """Similarity is the cosine. Embeddings of word/tag pairs find neighbours of the same tag."""
    names = [name.rpartition("/") if embeddings.tagged else (name, "", "") for name in embeddings.words]
    words = hash_strings([spelling.word(word) for word, _, _ in names])
    tags = hash_strings([tag for _, _, tag in names]) * np.uint64(embeddings.tagged)
    fields = batch.fields[batch.words]
    seen, counts = np.unique(
        _key(fields[:, Field.WORD], fields[:, Field.UPOS] * np.uint64(embeddings.tagged)), return_counts=True
    )
    keys, rows = np.unique(_key(words, tags), return_index=True)
    if not np.isin(keys, seen).any():
        raise TreetallyError(
            f"no word of the embeddings (such as {embeddings.words[:3]}) is in the treebank; check their language"
        )
    rows = rows[(rows < MAX_WORDS) | np.isin(keys, seen)]
    words, tags, vectors = words[rows], tags[rows], embeddings.vectors[rows].astype(np.float32)
    keys = _key(words, tags)
    vectors /= np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-9)
    targets = np.flatnonzero(np.isin(keys, seen[counts >= min_count]))
    targets = targets if len(targets) else np.flatnonzero(np.isin(keys, seen))
    count = min(count, len(targets))
    nearest, similarities = np.empty((len(keys), count), np.int64), np.empty((len(keys), count), np.float32)
    for start in range(0, len(keys), _ROWS_PER_STEP):
        step = slice(start, start + _ROWS_PER_STEP)
        # Rounding hides the last bits, which depend on how the linear algebra library divides its work.
        cosines = np.round(vectors[step] @ vectors[targets].T, 3).clip(0, 1)
        cosines[(tags[step, None] != tags[targets]) | (keys[step, None] == keys[targets])] = 0
        best = np.sort(np.argpartition(-cosines, count - 1)[:, :count])
        best = np.take_along_axis(best, np.argsort(-np.take_along_axis(cosines, best, 1), kind="stable"), 1)
        nearest[step], similarities[step] = targets[best], np.take_along_axis(cosines, best, 1)
    return {"keys": keys, "words": words[nearest], "similarities": similarities, "tagged": embeddings.tagged}
