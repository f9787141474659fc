"""Learns how to choose among the rules of multiword tokens."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain

import numpy as np

from parser_core.base.arrays import Array
from parser_core.features.batch import Batch, hash_strings, joined
from parser_core.features.lexicon import Lexicon
from parser_core.features.notation import expand
from parser_core.kernels.index import counts_state
from parser_core.learning import linear
from parser_core.learning.listing import listed_by_key
from parser_core.learning.ranker import Ranker
from parser_core.learning.schedule import Schedule
from parser_core.text.surface import Token
from parser_core.tokenizer.boundaries.word_notes import commonest_tags
from parser_core.tokenizer.multiwords.split_pass import BACK, WHOLE, Splitting
from parser_core.tokenizer.multiwords.split_rules import NOTHING, Analysis, Split, learn_rules
from parser_core.tokenizer.multiwords.splitter import Splits

CONFIG = linear.ClassifierConfig(epochs=8, rate=0.1, dropout=0.2)
_WEIGHTS_PER_SPLIT = 200

# `readings` is a word's commonest UPOS.
_TEMPLATES = """
    t.shape; t[-+]1w; t[-+]1.readings; t-1.readings, t+1.readings; t-2.readings, t-1.readings
    t+1.readings, t+2.readings
    t[-+]1.suffix[12]; t[-+]1.prefix1; t-1.suffix3; t-1.shape, t.shape; t+1.shape; t-2w, t-1.readings
"""
_LEXICAL_TEMPLATES = "tw; t.form; tw, t[-+]1.readings; tw, t[-+]1w"


def train_splitter(
    sentences: Sequence[list[Token]], batch: Batch, tags: Sequence[int], lexicon: Lexicon, schedule: Schedule
) -> Splits:
    """Learns to split tokens. `batch` has the sentences' tokens, and `tags` a number for each word's UPOS."""
    tokens, fold = list(chain.from_iterable(sentences)), lexicon.spelling.word
    splits = [Split(fold(token.form), tuple(map(fold, token.words)), token.is_range) for token in tokens]
    learned = learn_rules([split for split in dict.fromkeys(splits) if len(split.words) > 1])
    analyses = [learned.analyses.get(split, Analysis(NOTHING, NOTHING, 0)) for split in splits]
    used = Counter(rule for analysis in analyses for rule in (analysis.front, analysis.back) if rule != NOTHING)
    rules = [NOTHING, *(rule for rule, _ in used.most_common()), *learned.composed]
    numbers = {rule: number for number, rule in enumerate(rules)}
    by_affix = defaultdict(list)
    for rule, number in list(numbers.items())[1:]:
        read_inwards = rule.affix[::-1] if rule.side == BACK else rule.affix
        by_affix[int(joined(hash_strings([read_inwards]), rule.side)[0])].append(number)
    affixes, offered = listed_by_key(by_affix)

    folded = [split.token for split in splits]
    stems = [token[len(one.front.affix) : len(token) - len(one.back.affix)] for token, one in zip(folded, analyses)]
    first_words = np.cumsum([0, *(len(token.words) for token in tokens)])
    gold = np.array([(numbers[one.front], numbers[one.back]) for one in analyses], np.int32)
    hashes = hash_strings(folded)
    counted = [joined(hashes, WHOLE), joined(hashes, joined(gold[:, 0], gold[:, 1])), hash_strings(stems)]
    state: Splits = {
        "rules": list(numbers),
        "affixes": affixes,
        "offered": offered,
        "counts": counts_state(np.concatenate(counted) if used else hashes[:0]),
        "tags": commonest_tags(
            stems if used else [], [tags[first + one.stem_word] for first, one in zip(first_words, analyses)]
        ),
        "templates": expand(_TEMPLATES),
        "lexical_templates": expand(_LEXICAL_TEMPLATES),
        "weights": np.zeros(0, np.int16),
        "descriptions": learned.descriptions(rules),
        "accents": learned.accents,
    }

    def learn(ranker: Ranker, order: Array) -> None:
        Splitting(state, ranker, lexicon.vocabulary).run(batch, folded, order, gold)

    state["weights"] = CONFIG.fit_ranker(_WEIGHTS_PER_SPLIT * used.total(), learn, len(batch), schedule)
    return state
