from parser_core.base.arrays import Array
from parser_core.features.batch import Batch
from parser_core.kernels.table import Table
from parser_core.learning.classifier import Classifier

JOINED: int
TOKEN_END: int
SENTENCE_END: int
SPACED: int
MUST_JOIN: int
MUST_END: int
PREDICATE: int
OPENS: int
CLOSES: int
QUOTE: int
ENDS_SENTENCE: int
SENTENCE_GOES_ON: int
FOREGONE: int
LONGEST_SENTENCE: int
BOUNDARY_ROLES: str

def token_keys(batch: Batch, gold: Array) -> Array: ...
def note_known_words(batch: Batch, cues: Array, known: Table, gold: Array | None = None) -> None: ...
def boundary_pass(
    model: Classifier,
    batch: Batch,
    paragraphs: Array,
    cues: Array,
    landmarks: Array,
    found: Array,
    end_bonuses: Array | None = None,
    segmenter_odds: Array | None = None,
    token_share: int = 0,
    sentence_share: int = 0,
) -> None: ...
