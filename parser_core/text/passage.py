"""Sentences that are nothing but words, held together, so that no object is made for each."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from parser_core.base.arrays import Array


@dataclass(frozen=True)
class Passage:
    text: str  # every form, with a line break after it
    lengths: Array  # of the sentences, in words

    @classmethod
    def of(cls, sentences: Sequence[Sequence[str]]) -> "Passage":
        text = "\n".join([*map("\n".join, filter(len, sentences)), ""])
        return cls(text, np.fromiter(map(len, sentences), np.int32, len(sentences)))

    @cached_property
    def forms(self) -> list[str]:
        forms = self.text.split("\n")
        forms.pop()
        return forms
