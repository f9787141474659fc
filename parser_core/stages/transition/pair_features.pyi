from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.kernels.table import Table

class PairFeatures:
    def __init__(self, table: Table, features: Array) -> None: ...
    def keys(self, batch: Batch, sentence: int, top: int, next: int) -> list[int]: ...
