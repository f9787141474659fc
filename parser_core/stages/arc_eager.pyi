from parser_core.arrays import Array
from parser_core.features.batch import Batch
from parser_core.features.table import Table
from parser_core.learning.classifier import Classifier

MOVE_ROLES: str
ARC_ROLES: str

class ArcEager:
    def __init__(
        self,
        moves: Classifier,
        labels: Classifier,
        label_values: Array,
        single_root: bool,
        pairs: Table | None = None,
        pair_features: Array | None = None,
    ) -> None: ...
    def parse(
        self, batch: Batch, sentences: Array, heads: Array, gold_labels: Array | None = None, explore: bool = False
    ) -> None: ...
