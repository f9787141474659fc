from collections.abc import Mapping

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, Field
from parser_core.learning.classifier import Classifier
from parser_core.learning.interpolation import Interpolation

class Questions:
    def __init__(
        self,
        *,
        groups: Array | None = None,
        foregone: Array | None = None,
        landmarks: Array | None = None,
        interpolation: Interpolation | None = None,
        allowed: Array | None = None,
        gaps: Array | None = None,
    ) -> None: ...

class TagPass:
    def __init__(self, values: Mapping[Field, Array], *, backwards: bool = False) -> None: ...
    def run(self, model: Classifier, batch: Batch, sentences: Array, choices: Array, asked: Questions) -> None: ...
