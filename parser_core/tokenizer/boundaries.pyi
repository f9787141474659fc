from parser_core.arrays import Array
from parser_core.features.batch import Batch
from parser_core.features.table import Table
from parser_core.learning.classifier import Classifier

JOINED: int
TOKEN_END: int
SENTENCE_END: int
BLOCK_BITS: int
BOUNDARY_ROLES: str

def find_atoms(text: str, spelled_in_runs: Array) -> Array: ...
def token_keys(batch: Batch, gold: Array) -> Array: ...
def note_known_words(batch: Batch, spaced: Array, known: Table, gold: Array | None = None) -> None: ...
def boundary_pass(model: Classifier, batch: Batch, paragraphs: Array, spaced: Array, boundaries: Array) -> None: ...
