"""A tokenizer that learns from what a teacher has segmented, beside the treebank. It needs no PyTorch to run."""

from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise

import numpy as np

from parser_core.base.progress import log
from parser_core.features.lexicon import Lexicon
from parser_core.features.vocabulary import WordCounts, vocabulary_table
from parser_core.learning.schedule import Schedule
from parser_core.sentence import Sentence
from parser_core.tokenizer.lessons import Passage
from parser_core.tokenizer.linear import Taught, TokenizerState
from parser_core.tokenizer.neural.judging import Judge
from parser_core.tokenizer.neural.training import SegmenterTraining, judged_passages
from parser_core.tokenizer.registry import open_tokenizer
from parser_core.tokenizer.training import train_tokenizer

MOST_TAUGHT_WORDS = 2_000_000  # learning takes over a kilobyte of memory for each


def _word_counts(silver: Sequence[Passage]) -> WordCounts:
    sentences = [[word for token in tokens for word in token.words] for passage in silver for tokens in passage]
    counts, starts = Counter(chain.from_iterable(sentences)), Counter(words[0] for words in sentences)
    stops = Counter(word for words in sentences for word, following in pairwise(words) if following == ".")
    return WordCounts(list(counts), *(np.array([some[word] for word in counts]) for some in (counts, starts, stops)))


def taught_tokenizer(
    untaught: TokenizerState,
    silver: Sequence[Passage],
    treebank: Sequence[Sentence],
    dev: Sequence[Sentence],
    lexicon: Lexicon,
    schedule: Schedule,
) -> TokenizerState:
    """The taught tokenizer, or the `untaught` one if that is as good on dev."""
    counts = _word_counts(silver)
    taught = Taught(words=int(counts.counts.sum()), vocabulary=vocabulary_table(counts, lexicon.spelling).array)
    own = lexicon.with_vocabulary(taught["vocabulary"])
    training = SegmenterTraining(treebank=treebank, dev=dev, lexicon=own, schedule=schedule, silver=silver)
    state = training.joined_with({**train_tokenizer(treebank, own, schedule, silver), "taught": taught})
    judge = Judge(judged_passages(dev))
    shown: list[TokenizerState] = [{**untaught, "hides_forms": False}, state]
    before, after = (sum(judge.errors(open_tokenizer(one, lexicon))) for one in shown)
    verdict = "" if after < before else ", so it stays untaught"
    log.info("On dev, teaching takes the tokenizer's errors from %d to %d%s", before, after, verdict)
    return {**state, "hides_forms": untaught.get("hides_forms", False)} if after < before else untaught
