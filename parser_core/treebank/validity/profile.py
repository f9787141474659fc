"""Which rules a treebank obeys. Older and converted ones break some as a habit, and their models may too."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import TypedDict

import numpy as np

from parser_core.sentence import Sentence, column_of
from parser_core.treebank.validity import rules
from parser_core.treebank.validity.punctuation import mended_heads
from parser_core.treebank.validity.rules import WordKind, base_of

# A treebank has a habit if it breaks a rule about labels and tags at least twice, and once in so many words.
_FEWEST_BREAKS, _WORDS_PER_BREAK = 2, 40_000
_REPEATED_SHARE = 0.05  # of the heads that have a role
_MOVED_SHARE = 0.01  # of punctuation marks
_FEWEST_TO_LEARN = 200  # heads with a label, for its coming only once to be a rule
_LABELS_OF_UD_2 = ("acl", "case", "conj", "nsubj", "obj", "obl")
_CLAUSE_LABELS = ("cop", "csubj", "nsubj")


class ConstraintProfile(TypedDict):
    single_roles: list[str]  # UD's, and other labels of which no head has two
    has_tag_rules: bool  # those about tags, sides and function words hold,
    waived: list[str]  # but for these
    plain_punctuation: bool  # a mark has no children, and its arc crosses no other


def assumed_profile(labels: Iterable[str], bundles: Iterable[str]) -> ConstraintProfile:
    """The rules for a model that records none. `ExtPos` came with the releases of UD that pass the validator."""
    is_ud = set(_LABELS_OF_UD_2) <= set(map(base_of, labels))
    is_valid = is_ud and any("ExtPos=" in bundle for bundle in bundles)
    roles = ["object", "subject"] if is_ud else []
    return {"single_roles": roles, "has_tag_rules": is_valid, "waived": [], "plain_punctuation": is_valid}


def role_of(label: str) -> str:
    return rules.single_role(label) or label


def broken_rules(sentence: Sentence) -> Iterator[tuple[int, str]]:
    """Yields each word, counted from 1, that breaks a rule about labels and tags, with the rule's name."""
    kinds = list(map(WordKind.of, sentence.filled(sentence.upos), sentence.filled(sentence.feats)))
    labels = list(map(base_of, sentence.filled(sentence.deprels)))
    clauses = {head for head, label in zip(sentence.heads, labels) if label in _CLAUSE_LABELS}
    for word, (head, label, kind) in enumerate(zip(sentence.heads, labels, kinds), 1):
        if not head or (label, kind.tag) == ("goeswith", "X"):
            continue
        above = kinds[head - 1]
        yield from ((word, rule) for rule in rules.broken_by_word(label, kind.tag, word < head, above.tag == "PROPN"))
        under_nominal = above.is_nominal and head not in clauses
        if rule := rules.broken_by_pair(labels[head - 1], label, under_nominal, kind.is_negation):
            yield word, rule


def _single_roles(treebank: Sequence[Sentence]) -> list[str]:
    heads, repeated = Counter[str](), Counter[str]()
    for sentence in treebank:
        children = Counter(zip(sentence.heads, map(role_of, sentence.deprels)))
        heads.update(role for head, role in children if head)
        repeated.update(role for (head, role), count in children.items() if head and count > 1)
    by_rule = [role for role in ("object", "subject") if repeated[role] < _REPEATED_SHARE * heads[role]]
    learned = [role for role, count in heads.items() if count >= _FEWEST_TO_LEARN and not repeated[role]]
    return sorted({*by_rule, *learned})


def _has_plain_punctuation(treebank: Sequence[Sentence]) -> bool:
    is_mark = np.array(column_of(treebank, "upos"), object) == rules.PUNCTUATION
    heads = np.array([head for sentence in treebank for head in sentence.heads], np.int32)
    moved = mended_heads(np.array(list(map(len, treebank)), np.int32), heads, is_mark.view(np.uint8)) != heads
    return bool(moved.sum() < _MOVED_SHARE * is_mark.sum())


def learn_profile(treebank: Sequence[Sentence]) -> ConstraintProfile:
    broken = Counter(rule for sentence in treebank for _, rule in broken_rules(sentence))
    habit = max(_FEWEST_BREAKS, sum(map(len, treebank)) / _WORDS_PER_BREAK)
    return {
        "single_roles": _single_roles(treebank),
        "has_tag_rules": True,
        "waived": sorted(rule for rule, count in broken.items() if count >= habit),
        "plain_punctuation": _has_plain_punctuation(treebank),
    }


def laxer_of(model: ConstraintProfile, treebank: ConstraintProfile) -> ConstraintProfile:
    """A model's rules, less those about labels and tags that a further treebank breaks as a habit."""
    return {**model, "waived": sorted({*model["waived"], *treebank["waived"]})}
