"""The rules of UD's guidelines that concern a word's label, as its validator checks them at level 3.

Each function names the rule that is broken, if any. Labels come without their subtypes.
"""

from typing import NamedTuple

from parser_core.treebank.attributes import values_of

UNIVERSAL_TAGS = "ADJ ADP ADV AUX CCONJ DET INTJ NOUN NUM PART PRON PROPN PUNCT SCONJ SYM VERB X".split()
PUNCTUATION = "PUNCT"
_ONLY_TAGS = {
    "advmod": "ADJ ADV CCONJ DET PART SYM",
    "aux": "AUX",
    "cop": "AUX DET PRON SYM",
    "det": "DET PRON",
    "expl": "DET PART PRON",
    "nummod": "NOUN NUM SYM",
    "punct": PUNCTUATION,
    "goeswith": "",  # it needs other columns to be empty, which no stage predicts
}
_NEVER_TAGS = {
    "case": "ADJ AUX DET NUM PRON PROPN",
    "cc": "ADJ AUX DET INTJ NOUN NUM PRON PROPN VERB",
    "fixed": "PROPN",
    "mark": "ADJ AUX DET INTJ NOUN NUM PRON PROPN",
}
_AFTER_THEIR_HEADS = ("appos", "conj", "fixed", "flat", "goeswith")
_UNDER_ANY = "conj fixed goeswith punct reparandum"
_ONLY_CHILDREN = {
    "aux": f"{_UNDER_ANY} cc",
    "case": f"{_UNDER_ANY} advmod cc obl",
    "cc": _UNDER_ANY,
    "clf": f"{_UNDER_ANY} advmod cc obl",
    "cop": f"{_UNDER_ANY} cc",
    "det": f"{_UNDER_ANY} advmod case cc clf compound det discourse flat obl parataxis",
    "fixed": "conj goeswith punct reparandum",
    "mark": f"{_UNDER_ANY} advmod cc obl",
    "punct": "punct",
}
_NOMINAL_TAGS = ("NOUN", "PRON", "PROPN")
_NOMINAL_LABELS = ("dislocated", "expl", "iobj", "nmod", "nsubj", "obj", "obl", "vocative")
OBLIQUE_OF_NOMINAL = "obl under a nominal"


class WordKind(NamedTuple):
    """All that the rules ask about a word itself."""

    tag: str  # what it acts as, if its features say so
    is_nominal: bool
    is_negation: bool

    @classmethod
    def of(cls, upos: str, feats: str) -> "WordKind":
        values = values_of(feats)
        is_negation = values.get("Polarity") == "Neg" and upos in ("ADV", "PART")
        return cls(values.get("ExtPos", upos), upos in _NOMINAL_TAGS, is_negation)


def base_of(label: str) -> str:
    return label.partition(":")[0]


def broken_by_word(label: str, tag: str, precedes_head: bool, under_name: bool) -> list[str]:
    is_unfit = (
        (label in _ONLY_TAGS and tag not in _ONLY_TAGS[label].split())
        or tag in _NEVER_TAGS.get(label, "").split()
        or (tag == PUNCTUATION and label not in ("punct", "root"))
    )
    rules = {
        f"{tag} as {label}": is_unfit,
        f"{label} before its head": precedes_head and label in _AFTER_THEIR_HEADS,
        "fixed under a name": under_name and label == "fixed",
    }
    return [rule for rule, is_broken in rules.items() if is_broken]


def broken_by_pair(head_label: str, label: str, under_nominal: bool, is_negation: bool) -> str | None:
    if under_nominal and label == "obl" and head_label in _NOMINAL_LABELS:
        return OBLIQUE_OF_NOMINAL
    if head_label not in _ONLY_CHILDREN or (is_negation and label == "advmod" and head_label != "punct"):
        return None
    return None if label in _ONLY_CHILDREN[head_label].split() else f"{label} under {head_label}"


def single_role(full_label: str) -> str | None:
    """The role that the label fills, if a head has at most one such child. This one takes a subtype too."""
    if "subj" in base_of(full_label):
        return None if full_label.endswith(":outer") else "subject"
    return "object" if base_of(full_label) in ("obj", "dobj") else None
