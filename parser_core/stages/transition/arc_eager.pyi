from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.learning.classifier import Classifier
from parser_core.stages.transition.pair_features import PairFeatures

MOVE_ROLES: str
ARC_ROLES: str
N_MARGINS: int

class ArcEager:
    def __init__(
        self,
        moves: Classifier,
        labels: Classifier,
        label_values: Array,
        pairs: PairFeatures | None,
        *,
        single_root: bool,
    ) -> None: ...
    def parse(self, batch: Batch, sentences: Array, heads: Array, margins: Array | None = None) -> None: ...
    def learn(self, batch: Batch, sentences: Array, heads: Array, labels: Array, *, explore: bool) -> None: ...
