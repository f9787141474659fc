"""The demo: the whole loop on sentences from a small grammar, which also gives their trees.

The grammar and its word lists were written by a language model, so the sample is model-labelled. Whether "with ..."
belongs to the verb or to its object depends on the noun, and the treebank shows only a few of the nouns. The text
shows them all, also in places where the attachment is certain: that is what counting picks up.
"""

import random
from dataclasses import dataclass, field
from pathlib import Path

import treetally
from parser_core.methods import DEFAULT_FEATURES
from parser_core.sentence import Sentence

_PEOPLE = "baker child farmer neighbour painter sailor student teacher tailor visitor cook doctor".split()
_NAMES = "Ada Bruno Chen Dara Emil Farah Goran Hana".split()
_VERBS = "opened carried cleaned lifted marked moved painted repaired scraped touched".split()
_LONE_VERBS = "worked practised struggled played trained".split()
_THINGS = "basket box cabinet cart chair chest crate door gate table trunk wardrobe".split()
_TOOLS = """
    brush chisel cloth crowbar drill file fork hammer hook knife ladder lever mallet mop needle pencil pick pole
    rag rake rope saw scraper shovel spade spanner sponge stick trowel wrench
""".split()
_FITTINGS = """
    badge border buckle clasp crack crest dent drawer emblem frame fringe handle hinge knob label latch lid lining
    lock mirror padlock panel pattern plaque rim scratch shelf stain stripe window
""".split()
_ADJECTIVES = "big brown heavy narrow new old plain small".split()
_ADVERBS = "carefully quickly quietly slowly".split()
_SIZES = {"train": 300, "dev": 150, "test": 300}
_CORPUS_SENTENCES = 20_000


@dataclass
class _Phrase:
    form: str
    upos: str
    label: str
    before: list["_Phrase"] = field(default_factory=list)
    after: list["_Phrase"] = field(default_factory=list)

    def in_order(self, head: "_Phrase | None" = None) -> list[tuple["_Phrase", "_Phrase | None"]]:
        before, after = (
            [pair for child in side for pair in child.in_order(self)] for side in (self.before, self.after)
        )
        return [*before, (self, head), *after]


class _Grammar:
    def __init__(self, seed: int, nouns: int) -> None:
        self._random, self._tools, self._fittings = random.Random(seed), _TOOLS[:nouns], _FITTINGS[:nouns]

    def _word(self, forms: list[str], upos: str, label: str) -> _Phrase:
        return _Phrase(self._random.choice(forms), upos, label)

    def _noun(self, forms: list[str], label: str, article: str = "the") -> _Phrase:
        noun = self._word(forms, "NOUN", label)
        noun.before = [self._word(_ADJECTIVES, "ADJ", "amod")] * (self._random.random() < 0.3)
        vowel = [*noun.before, noun][0].form[0] in "aeiou"
        noun.before.insert(0, _Phrase(article + "n" * (article == "a" and vowel), "DET", "det"))
        return noun

    def _with(self, forms: list[str], label: str) -> _Phrase:
        noun = self._noun(forms, label, "a")
        noun.before.insert(0, _Phrase("with", "ADP", "case"))
        return noun

    def _clause(self) -> _Phrase:
        kind, named = self._random.random(), self._random.random() < 0.4
        subject = self._word(_NAMES, "PROPN", "nsubj") if named else self._noun(_PEOPLE, "nsubj")
        if kind < 0.25:
            return _Phrase(
                self._random.choice(_VERBS * 2 + _LONE_VERBS),
                "VERB",
                "root",
                [subject],
                [self._with(self._tools, "obl")],
            )
        thing = self._noun(_THINGS, "nsubj" if kind < 0.5 else "obj")
        thing.after = [self._with(self._fittings, "nmod")] * (kind < 0.7)
        if kind < 0.5:
            return _Phrase(self._random.choice(["arrived", "broke", "fell"]), "VERB", "root", [thing])
        verb = _Phrase(self._random.choice(_VERBS), "VERB", "root", [subject], [thing])
        verb.before += [self._word(_ADVERBS, "ADV", "advmod")] * (self._random.random() < 0.2)
        verb.after += [self._with(self._tools, "obl")] * (0.7 <= kind < 0.9)
        return verb

    def sentence(self) -> Sentence:
        clause = self._clause()
        clause.after.append(_Phrase(".", "PUNCT", "punct"))
        words, heads = zip(*clause.in_order())
        numbers = {id(word): number for number, word in enumerate(words, 1)}
        return Sentence(
            [words[0].form.capitalize(), *(word.form for word in words[1:])],
            upos=[word.upos for word in words],
            heads=[numbers.get(id(head), 0) for head in heads],
            deprels=[word.label for word in words],
            comments=["# source = generated and model-labelled"],
        )


def sample(count: int, seed: int, nouns: int = len(_TOOLS)) -> list[Sentence]:
    grammar = _Grammar(seed, nouns)
    return [grammar.sentence() for _ in range(count)]


def run_demo(folder: Path) -> treetally.RunResult:
    files = {name: folder / "sample" / f"{name}.conllu" for name in _SIZES}
    for seed, (name, size) in enumerate(_SIZES.items()):
        treetally.write(sample(size, seed, 15) if name == "train" else sample(size, seed), files[name])
    corpus = folder / "sample" / "corpus.txt"
    treetally.write(sample(_CORPUS_SENTENCES, len(_SIZES)), corpus, "tokens")
    features = [*DEFAULT_FEATURES, "sketches"]
    return treetally.run(folder / "sample", corpus=corpus, output=folder, features=features, clusters=16)


def mended_parse(folder: Path) -> tuple[Sentence, Sentence] | None:
    """The baseline's and the final model's parse of a short test sentence whose heads only the final one gets right."""
    paths = folder / "sample" / "test.conllu", folder / "baseline.test.conllu", folder / "final.test.conllu"
    versions = zip(*map(treetally.read, paths))
    mended = [(before, after) for gold, before, after in versions if before.heads != gold.heads == after.heads]
    return min(mended, key=lambda both: len(both[0]), default=None)
