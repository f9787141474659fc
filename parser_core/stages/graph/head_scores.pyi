from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.features.templates import Templates
from parser_core.learning.learner import Learner

PRUNER_UNIT: int

class HeadScorer:
    def __init__(self, templates: Templates, weights: Array, margin: float) -> None: ...
    def fill_priors(self, batch: Batch, sentences: Array, starts: Array, priors: Array) -> None: ...
    def learn(self, batch: Batch, sentences: Array, heads: Array, learner: Learner) -> None: ...
