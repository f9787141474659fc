from parser_core.arrays import Array
from parser_core.features.templates import Templates
from parser_core.learning.learner import Learner

CLASSIFIER_UNIT: int
MAX_WIDTH: int
MAX_CHOICES: int

class Classifier:
    def __init__(
        self,
        templates: Templates,
        lanes: Array,
        groups: Array,
        weights: Array,
        learner: Learner | None = None,
        dropout: float = 0.0,
        seed: int = 0,
    ) -> None: ...
