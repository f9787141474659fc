"""Tokens, words and sentences of some models from a treebank's raw text, and what their tokenizers cost.

Times are the processor's, on one thread, once the model is open. A model with an encoder's segmenter is also
measured with its linear tokenizer alone.
"""

import argparse
import time
from pathlib import Path

from common import trees_of
from sweep import raw_text

import treetally
from parser_core.formats.paragraphs import paragraphs_of
from parser_core.tokenizer.interface import Tokenizer
from treetally import Model, Sentence

SCORES = {"Tokens": "token_f1", "Words": "word_f1", "Sentences": "sentence_f1", "LAS": "las"}


def measured(model: Model, tokenizer: Tokenizer, gold: list[Sentence]) -> list[str]:
    paragraphs, started = paragraphs_of(raw_text(gold)), time.process_time()
    sentences = list(tokenizer.sentences(paragraphs))
    tokenized = time.process_time()
    scores = treetally.evaluate(gold, model.parse(sentences))
    speeds = (sum(map(len, gold)) / (end - started) for end in (tokenized, time.process_time()))
    return [*(f"{getattr(scores, name):.2f}" for name in SCORES.values()), *(f"{speed:,.0f}" for speed in speeds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebank", type=Path, help="a folder with its files")
    parser.add_argument("models", type=Path, nargs="+")
    parser.add_argument("--split", choices=["dev", "test"], default="test")
    given = parser.parse_args()
    gold = trees_of(given.treebank, given.split)
    print(f"| | {' | '.join(SCORES)} | tokenizing, words/s | parsing too |\n|---|{'--:|' * (len(SCORES) + 2)}")
    for path in given.models:
        model = treetally.load(path)
        model.parse(raw_text(gold[:2]))
        own = model._annotator.tokenizer
        for title, tokenizer in [(path.name, own), *([("linear", own.quick)] if own.needs_encoder else [])]:
            print(f"| {title} | {' | '.join(measured(model, tokenizer, gold))} |", flush=True)


if __name__ == "__main__":
    main()
