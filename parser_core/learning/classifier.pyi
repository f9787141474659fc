from parser_core.base.arrays import Array
from parser_core.learning.learner import Learner
from parser_core.learning.linear import ClassifierState

CLASSIFIER_UNIT: int
MAX_WIDTH: int
MAX_CHOICES: int

class Classifier:
    def __init__(self, state: ClassifierState, weights: Array) -> None: ...
    @staticmethod
    def learning(state: ClassifierState, learner: Learner, dropout: float, seed: int) -> Classifier: ...
