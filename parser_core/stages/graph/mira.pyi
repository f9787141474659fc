from parser_core.base.arrays import Array
from parser_core.learning.learner import Learner
from parser_core.stages.graph.examples import Examples
from parser_core.stages.graph.scorer import Scorer

class Mira:
    def __init__(self, scorer: Scorer, learner: Learner, cap: float) -> None: ...
    def learn(self, examples: Examples, sentences: Array) -> None: ...
