from parser_core.arrays import Array
from parser_core.features.batch import Batch
from parser_core.learning.classifier import Classifier

def tag_pass(
    model: Classifier,
    batch: Batch,
    sentences: Array,
    classes: Array,
    field: int,
    values: Array,
    backwards: bool = False,
    within_tag: bool = False,
    note_rival: bool = False,
) -> None: ...
