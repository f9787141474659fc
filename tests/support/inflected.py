"""A made-up language with case, number and free word order. Its trees are generated, and so model-labelled."""

import random

from parser_core.sentence import Sentence

NOUN_ENDINGS = {("Nom", "Sing"): "us", ("Acc", "Sing"): "um", ("Nom", "Plur"): "ai", ("Acc", "Plur"): "ons"}
ADJECTIVE_ENDINGS = {("Nom", "Sing"): "el", ("Acc", "Sing"): "em", ("Nom", "Plur"): "ele", ("Acc", "Plur"): "eme"}


def stems(seed, count=150):
    rng = random.Random(seed)
    return ["".join(rng.choice("bdgkprtvz") + rng.choice("aeıiou") for _ in range(2)) + "t" for _ in range(count)]


def inflected(count, seed):
    """Each seed has stems of its own. The adjective stands between the nouns, and only agreement says whose it is."""
    rng, own = random.Random(seed), stems(seed)

    def sentence():
        nouns = [(case, rng.choice(["Sing", "Plur"])) for case in rng.sample(["Nom", "Acc"], 2)]
        owner, chosen = rng.randrange(2), rng.choices(own, k=4)
        bundles = [nouns[0], nouns[owner], nouns[1]]
        endings = [NOUN_ENDINGS[nouns[0]], ADJECTIVE_ENDINGS[nouns[owner]], NOUN_ENDINGS[nouns[1]], "ıyor"]
        forms = [stem + ending for stem, ending in zip(chosen, endings)]
        labels = [{"Nom": "nsubj", "Acc": "obj"}[case] for case, _ in nouns]
        return Sentence(
            [forms[0].capitalize(), *forms[1:], "."],
            lemmas=[stem + ending for stem, ending in zip(chosen, ["us", "el", "us", "mek"])] + ["."],
            upos=["NOUN", "ADJ", "NOUN", "VERB", "PUNCT"],
            feats=[f"Case={case}|Number={number}" for case, number in bundles] + ["Tense=Pres", "_"],
            heads=[4, 1 + 2 * owner, 4, 0, 4],
            deprels=[labels[0], "amod", labels[1], "root", "punct"],
        )

    return [sentence() for _ in range(count)]
