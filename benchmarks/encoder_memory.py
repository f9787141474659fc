"""Peak memory of an encoder model: parsing a sentence of 2,000 words, and training on 2 million.

Run encoders.py first. The large treebank is copies of the real one, and its encoder a small one, to save time.
"""

from math import ceil

from common import arguments, measure

import treetally

_SENTENCE_WORDS, _TREEBANK_WORDS = 2000, 2_000_000
_QUICK = "--encoder-layers", 1, "--ensemble", 1, "--epochs", 1


def main() -> None:
    bench, given = arguments(__doc__, encoder="sentence-transformers/all-MiniLM-L6-v2")
    trees, text, large = bench.trees("train"), bench.work / "sentence.txt", bench.work / "large.conllu"
    forms = [form for tree in trees for form in tree.forms]
    for words in (20, _SENTENCE_WORDS):
        if bench.has(f"encoder-memory.sentence.{words}"):
            continue
        text.write_text(" ".join(forms[:words]) + "\n")
        model = bench.work / f"{bench.name}.encoder.xlm-roberta-base.model"
        bench.record(f"encoder-memory.sentence.{words}", measure("parse", model, text))
    treetally.write(trees * ceil(_TREEBANK_WORDS / len(forms)), large)
    cost = measure("train", large, "--encoder", given.encoder, *_QUICK, "-o", bench.work / "large.encoder.model")
    bench.record("encoder-memory.treebank", cost)


if __name__ == "__main__":
    main()
