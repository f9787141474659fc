"""A made-up language whose segmentation depends on a word too far away for the linear tokenizer to see.

Some words after each doubtful place stands `open` or `shut`. With `open`, `ka-lo` is three tokens, `dulo` is the words
`de lo`, and `etc.` ends a sentence.
"""

import random

from parser_core.sentence import NO_SPACE, Sentence
from parser_core.words import MultiwordToken

FILLERS = ["mira", "tolu", "sen", "paki", "ruve", "nome"]


def _tree(tokens):
    """Each token is its form, its words, and whether it touches the next."""
    forms, misc, multiwords = [], [], []
    for form, words, touches in tokens:
        if len(words) > 1:
            multiwords.append(MultiwordToken(len(forms) + 1, len(forms) + len(words), form, "_\t" * 7 + "_"))
        forms += words
        misc += [NO_SPACE if touches else "_"] * len(words)
    tags, labels = ["X" if form[0].isalpha() else "PUNCT" for form in forms], ["root"] + ["dep"] * (len(forms) - 1)
    heads = [0] + [1] * (len(forms) - 1)
    return Sentence(forms, upos=tags, heads=heads, deprels=labels, misc=misc, multiwords=multiwords)


def far_cues(count, seed):
    rng, trees = random.Random(seed), []

    def plain(*forms, touches=False):
        return [(form, [form], touches) for form in forms]

    def fillers(number):
        return plain(*rng.choices(FILLERS, k=number))

    while len(trees) < count:
        is_open, case, tokens = rng.random() < 0.5, rng.randrange(3), plain("Ona") + fillers(1)
        if case == 0:
            tokens += plain("ka", "-", touches=True) + plain("lo") if is_open else plain("ka-lo")
        elif case == 1:
            tokens += [("dulo", ["de", "lo"], False)] if is_open else plain("dulo")
        else:
            tokens += plain("etc.")
            if is_open:
                trees.append(_tree(tokens))
                tokens = []
            tokens += plain("Ona")
        tokens += fillers(2) + plain("open" if is_open else "shut") + plain(rng.choice(FILLERS), touches=True)
        trees.append(_tree(tokens + plain(".")))
    return trees
