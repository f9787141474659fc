from parser_core.arrays import Array
from parser_core.features.batch import Batch
from parser_core.sources.source import Source

def make_sieve(keys: Array) -> dict[str, Array]: ...

class Transformed(Source):
    def gold_keys(self, batch: Batch, heads: Array) -> Array: ...
