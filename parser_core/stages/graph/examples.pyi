from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.stages.graph.pruner import Priors

class Examples:
    batch: Batch
    def __init__(self, batch: Batch, heads: Array, priors: Priors) -> None: ...
