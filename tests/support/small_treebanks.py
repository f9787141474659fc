"""Small treebanks written as text, and the tokenizers that they teach."""

import re

from parser_core.features.lexicon import Lexicon
from parser_core.formats.paragraphs import paragraphs_of
from parser_core.learning.schedule import Schedule
from parser_core.sentence import Sentence
from parser_core.tokenizer.linear import LinearTokenizer
from parser_core.tokenizer.training import train_tokenizer
from parser_core.words import MultiwordToken


def splitter(treebank, vocabulary=None):
    lexicon = Lexicon.build([sentence.forms for sentence in treebank], None, vocabulary)
    tokenizer = LinearTokenizer(train_tokenizer(treebank, lexicon, Schedule(1, 1)), lexicon)
    return lambda text: list(tokenizer.sentences(paragraphs_of(text)))


def written(text):
    """A sentence from words between spaces, with | where no space is and + inside a multiword token."""
    sentence = Sentence([])
    for token in re.findall(r"[^ |]+\|?", text):
        words, spacing = token.rstrip("|").split("+"), "SpaceAfter=No" if token.endswith("|") else "_"
        if len(words) > 1:
            span = len(sentence) + 1, len(sentence) + len(words)
            sentence.multiwords.append(MultiwordToken(*span, "".join(words), "_\t" * 7 + spacing))
        sentence.forms += words
        sentence.misc += [spacing] if len(words) == 1 else ["_"] * len(words)
    return sentence
