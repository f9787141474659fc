"""The pattern with which a search finds every occurrence of a collocation."""

import re

from parser_core.words import Word
from treetally_stats.sketches.examples import Example

TAKE_MARKERS = ("obl", "nmod")  # the relations that end in a preposition or a case


def _quoted(value: str) -> str:
    return '"' + re.sub(r'["\\]', r"\\\g<0>", value) + '"'


def _node(word: Word) -> str:
    lemma = f"form={_quoted(word.form)}" if word.lemma == "_" else f"lemma={_quoted(word.lemma)}"
    tag = f"upos={_quoted(word.upos)}" if word.upos != "_" else f"xpos={_quoted(word.xpos)}" if word.xpos != "_" else ""
    return f"[{', '.join(filter(None, [lemma, tag]))}]"


def _marker(word: Word) -> str:
    """A relation has its preposition in lower case."""
    name, value = ("form", word.form) if word.lemma == "_" else ("lemma", word.lemma)
    return f"[{name}=/{re.escape(value.lower()).replace('/', chr(92) + '/')}/i]"


def _children(words: list[Word], head: Word, kind: str) -> list[Word]:
    return [word for word in words if word.head == head.id and word.deprel.partition(":")[0] == kind]


def _marking(words: list[Word], dependent: Word) -> tuple[list[str], list[str]]:
    """The clauses that ask for the same prepositions or the same case, and those that rule further ones out."""
    clauses, excluded = list[str](), ["D -[1=case]-> X"]
    for marker in (markers := _children(words, dependent, "case")):
        name = f"M{len(clauses) + 1}"
        clauses.append(f"D -[1=case]-> {name}; {name} {_marker(marker)}")
        excluded.append(f"{name} -[1=fixed]-> X")
        for part in _children(words, marker, "fixed"):
            clauses.append(f"{name} -[1=fixed]-> M{len(clauses) + 1}; M{len(clauses) + 1} {_marker(part)}")
    if not markers and dependent.deprel != "nmod:poss":
        case = re.search(r"(?:^|\|)Case=([^|]+)", dependent.feats)
        clauses.append(f"D [Case={_quoted(case[1])}]" if case else "D [!Case]")
    return clauses, excluded


def pattern_of(example: Example) -> str:
    """It is read off an example, since a relation's name does not tell a label's subtype from a preposition."""
    words = example.sentence.words
    dependent = words[example.dependent - 1]
    label = dependent.deprel if re.fullmatch(r"[a-z]+(:[a-z]+)*", dependent.deprel) else _quoted(dependent.deprel)
    arrow = "->" if dependent.deprel == "_" else f"-[{label}]->"
    more, excluded = _marking(words, dependent) if dependent.deprel.partition(":")[0] in TAKE_MARKERS else ([], [])
    clauses = [f"H {_node(words[(dependent.head or 0) - 1])}", f"D {_node(dependent)}", f"H {arrow} D", *more]
    return "\n".join([f"pattern {{ {'; '.join(clauses)} }}", *(f"without {{ {one} }}" for one in excluded)])
