"""A treebank as the learners see it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parser_core.base.arrays import Array
from parser_core.decoders.projectivity import projectivize
from parser_core.features.batch import Batch, Field, hash_strings
from parser_core.sentence import Sentence, column_of
from parser_core.treebank.tagset import TagSet


@dataclass(frozen=True)
class Trees:
    sentences: Sequence[Sentence]
    batch: Batch
    heads: Array  # by row
    projective_heads: Array
    labels: list[str]  # by word
    single_root: bool

    @classmethod
    def of(cls, sentences: Sequence[Sentence], batch: Batch) -> "Trees":
        return cls(
            sentences,
            batch,
            batch.spread([head for sentence in sentences for head in sentence.heads]),
            batch.spread([head for sentence in sentences for head in projectivize(sentence.heads)]),
            [label for sentence in sentences for label in sentence.filled(sentence.deprels)],
            all(sentence.heads.count(0) == 1 for sentence in sentences),
        )

    @cached_property
    def has_feats(self) -> bool:
        return any(bundle != "_" for sentence in self.sentences for bundle in sentence.feats)

    @cached_property
    def has_lemmas(self) -> bool:
        return any(lemma != "_" for sentence in self.sentences for lemma in sentence.lemmas)

    @property
    def everything(self) -> Array:
        """The numbers of all sentences."""
        return np.arange(len(self.batch))

    def write_own_analyses(self, batch: Batch, tagset: TagSet) -> None:
        """Fills the fields of the tags and the bundle from the treebank, in its batch or a copy of it."""
        tagset.write_known(batch, tagset.numbers(self.sentences))
        if self.has_feats:
            batch.fields[batch.words, Field.FEATS] = hash_strings(column_of(self.sentences, "feats"))

    def attachment(self, heads: Array) -> float:
        """The UAS of predicted heads."""
        return 100 * float(np.mean((heads == self.heads)[self.batch.words]))

    @property
    def crossing_share(self) -> float:
        return 1 - self.attachment(self.projective_heads) / 100
