from collections.abc import Mapping

from parser_core.arrays import Array
from parser_core.features.batch import Batch, Field
from parser_core.learning.classifier import Classifier

class TagPass:
    def __init__(self, values: Mapping[Field, Array], *, backwards: bool = False) -> None: ...
    def run(
        self, model: Classifier, batch: Batch, sentences: Array, choices: Array, groups: Array | None = None
    ) -> None: ...
