from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.learning.classifier import Classifier
from parser_core.learning.interpolation import Interpolation

LABEL_ROLES: str

class LabelPass:
    def __init__(
        self, batch: Batch, heads: Array, values: Array, foregone: Array, interpolation: Interpolation | None = None
    ) -> None: ...
    def charge(self, prices: Array, kinds: Array) -> None: ...
    def run(self, model: Classifier, sentences: Array, choices: Array) -> None: ...
    def costs_in(self, model: Classifier, sentences: Array) -> Array: ...
