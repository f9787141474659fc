"""What in a gold tree breaks the rules of Universal Dependencies."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from parser_core.sentence import Sentence
from parser_core.treebank.validity import rules
from parser_core.treebank.validity.profile import broken_rules
from parser_core.treebank.validity.punctuation import mended_heads

_UNIVERSAL_LABELS = """
    acl advcl advmod amod appos aux case cc ccomp clf compound conj cop csubj dep det discourse dislocated expl fixed
    flat goeswith iobj list mark nmod nsubj nummod obj obl orphan parataxis punct reparandum root vocative xcomp
""".split()
_VALUE = r"[A-Z][A-Za-z0-9]*(?:\[[a-z0-9]+\])?=[A-Z0-9][A-Za-z0-9]*(?:,[A-Z0-9][A-Za-z0-9]*)*"
_FEATS = re.compile(rf"_|{_VALUE}(?:\|{_VALUE})*")


def faults_of(tree: Sentence) -> Iterator[tuple[int, str, str]]:
    """Yields each fault's word (counted from 1), its rule's name and a message. The heads must make a tree."""
    roles = Counter[tuple[int | None, str | None]]()
    for word in tree:
        if word.upos not in rules.UNIVERSAL_TAGS:
            yield word.id, f"tag {word.upos}", f"{word.upos} is none of UD's tags"
        if rules.base_of(word.deprel) not in _UNIVERSAL_LABELS:
            yield word.id, f"label {word.deprel}", f"{word.deprel} is none of UD's labels"
        elif (word.deprel == "root") != (word.head == 0):
            yield word.id, "root", "the label root goes with HEAD 0, and no other does"
        if not _FEATS.fullmatch(word.feats):
            yield word.id, "feats", f"{word.feats} is not written as Name=Value|Name=Value"
        role = "root" if word.head == 0 else rules.single_role(word.deprel)
        roles[word.head, role] += 1
        if role and roles[word.head, role] > 1:
            yield word.id, f"second {role}", f"a second {role}" + (f" of word {word.head}" if word.head else "")
    for number, rule in broken_rules(tree) if tree.upos and tree.deprels else ():
        yield number, rule, f"UD does not allow {rule}"
    heads, is_mark = np.array(tree.heads, np.int32), np.array(tree.filled(tree.upos)) == rules.PUNCTUATION
    moved = mended_heads(np.array([len(tree)], np.int32), heads, is_mark.view(np.uint8)) != heads
    for place in np.flatnonzero(moved & is_mark).tolist():
        yield place + 1, "punctuation", "the arc of this punctuation mark crosses another"
