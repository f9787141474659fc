from parser_core.arrays import Array
from parser_core.features.batch import Batch
from parser_core.sources.source import Source

class Transformed(Source):
    def gold_keys(self, batch: Batch, heads: Array) -> Array: ...
