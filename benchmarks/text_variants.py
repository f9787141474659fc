"""Words and Sentences by the official scorer, from the treebank's own text and from that text as people write it.

It trains the tokenizer alone, unless `--model` names a model to take it from.
"""

import re
import textwrap
from collections.abc import Callable
from dataclasses import replace

from common import Bench, arguments
from udtools import udeval

import treetally
from parser_core.features.lexicon import Lexicon
from parser_core.formats.paragraphs import paragraphs_of
from parser_core.learning.schedule import Schedule
from parser_core.text.spelling import UNSPACED
from parser_core.text.surface import paragraph_starts, running_text
from parser_core.tokenizer.interface import Tokenizer
from parser_core.tokenizer.linear import LinearTokenizer
from parser_core.tokenizer.training import train_tokenizer
from treetally import Sentence


def own_text(treebank: list[Sentence]) -> str:
    """Where nearly every sentence is marked as a paragraph, the marks would give the answer away."""
    if 10 * len(paragraph_starts(treebank)) > 9 * len(treebank):
        treebank = [replace(sentence, comments=[]) for sentence in treebank]
    return running_text(treebank)


def is_unspaced(text: str) -> bool:
    return 2 * len(re.findall(f"[{UNSPACED}]", text)) > len(text)


def wrapped(text: str) -> str:
    """At 72 columns, also after a hyphen; in a script without spaces, after every 36 characters."""
    if is_unspaced(text):
        return "\n\n".join("\n".join(re.findall(".{1,36}", one)) for one in unspaced(text).split("\n\n"))
    return "\n\n".join(textwrap.fill(one, 72, break_long_words=False) for one in text.split("\n\n"))


def unspaced(text: str) -> str:
    """Without a space after a sentence's last mark, in a script that has no spaces."""
    return re.sub("([。！？!?][」』）”]?) ", r"\1", text) if is_unspaced(text) else text


def punctuated(text: str) -> str:
    """Without a space before a closing mark or a clitic, or after an opening mark."""
    text = re.sub(r"(?<=\w) (?=[.,;:!?)»]+(?:\s|$)|(?:n't|'(?:s|m|re|ve|ll|d))\b)|(?<=[(«]) ", "", unspaced(text))
    return re.sub(r'(?<!\S)" ([^"\n]{1,80}) "(?!\w)', r'"\1"', text)


VARIANTS: dict[str, Callable[[str], str]] = {
    "own": str,
    "wrapped": wrapped,
    "unspaced": unspaced,
    "punctuated": punctuated,
}


def trained_tokenizer(bench: Bench) -> Tokenizer:
    treebank = bench.trees("train")
    lexicon = Lexicon.build([sentence.forms for sentence in treebank], None, None)
    return LinearTokenizer(train_tokenizer(treebank, lexicon, Schedule(1, 1)), lexicon)


def scores(bench: Bench, tokenizer: Tokenizer, split: str, text: str) -> list[float]:
    path, found = bench.work / f"{bench.name}.tokenized.conllu", tokenizer.sentences(paragraphs_of(text))
    treetally.write((replace(sentence, heads=list(range(len(sentence)))) for sentence in found), path)
    figures = udeval.evaluate(*(udeval.load_conllu_file(str(one)) for one in (bench.split(split), path)))
    return [round(100 * figures[column].f1, 2) for column in ("Words", "Sentences")]


def main() -> None:
    bench, given = arguments(__doc__, split="test", model="")
    tokenizer = treetally.load(given.model)._annotator.tokenizer if given.model else trained_tokenizer(bench)
    text = own_text(bench.trees(given.split))
    figures = {name: scores(bench, tokenizer, given.split, vary(text)) for name, vary in VARIANTS.items()}
    bench.record(f"text-variants.{given.split}", figures)


if __name__ == "__main__":
    main()
