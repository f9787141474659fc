from parser_core.base.arrays import Array
from parser_core.learning.learner import Learner

class Ranker:
    def __init__(self, weights: Array) -> None: ...
    @staticmethod
    def learning(learner: Learner, dropout: float, seed: int) -> Ranker: ...
