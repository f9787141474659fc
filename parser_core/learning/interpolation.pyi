from parser_core.base.arrays import Array
from parser_core.neural.network.scores import AdviceState

RANKS: int

class Advice:
    def __init__(self, state: AdviceState, ranked: Array) -> None: ...
