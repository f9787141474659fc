from parser_core.sources.source import Source

BIAS: int

class Crossing(Source): ...
