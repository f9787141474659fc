from parser_core.arrays import Array

DIMENSIONS: int
WINDOW: int

def learn(
    text: Array,
    start: int,
    stop: int,
    keep: Array,
    noise: Array,
    words: Array,
    contexts: Array,
    rate: float,
    seed: int,
) -> None: ...
