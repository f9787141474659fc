from parser_core.base.arrays import Array
from parser_core.learning.interpolation_state import InterpolationState

RANKS: int

class Interpolation:
    def __init__(self, state: InterpolationState, ranked: Array) -> None: ...
