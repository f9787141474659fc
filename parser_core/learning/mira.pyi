from parser_core.arrays import Array
from parser_core.features.batch import Batch
from parser_core.learning.learner import Learner
from parser_core.stages.scorer import Scorer

def mira_pass(
    scorer: Scorer,
    batch: Batch,
    sentences: Array,
    heads: Array,
    starts: Array,
    priors: Array,
    learner: Learner,
    cap: float,
) -> None: ...
