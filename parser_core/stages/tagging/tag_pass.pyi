from parser_core.arrays import Array
from parser_core.features.batch import Batch
from parser_core.learning.classifier import Classifier

class TagPass:
    def __init__(self, field: int, values: Array, *, backwards: bool = False, within_class: bool = False) -> None: ...
    def run(self, model: Classifier, batch: Batch, sentences: Array, choices: Array) -> None: ...
