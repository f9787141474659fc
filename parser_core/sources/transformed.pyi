from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.sources.source import Source
from parser_core.sources.spec import Sieve

def make_sieve(keys: Array) -> Sieve: ...

class Transformed(Source):
    def gold_keys(self, batch: Batch, heads: Array) -> Array: ...
