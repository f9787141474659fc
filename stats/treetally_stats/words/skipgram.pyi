from treetally_stats.words.embeddings import SkipGram

DIMENSIONS: int
WINDOW: int

def learn(model: SkipGram, start: int, stop: int, rate: float, seed: int) -> None: ...
