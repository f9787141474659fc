from parser_core.arrays import Array
from parser_core.features.batch import Batch
from parser_core.learning.classifier import Classifier

LABEL_ROLES: str

def label_pass(
    model: Classifier, batch: Batch, sentences: Array, classes: Array, heads: Array, values: Array
) -> None: ...
