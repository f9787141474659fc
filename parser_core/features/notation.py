"""The papers' template notation.

`hw, d+1p` joins the word of role h with the tag of the token after role d. A field is w (word), p (tag),
u (UPOS), x (XPOS) or a dotted name, as in `d.suffix3`. `h[wp]` stands for one template with each letter.
`hw, d+1w as hw, dw` reads the first slots but yields the keys of the second, to ask a table about a neighbour.
"""

import itertools
import re
from dataclasses import dataclass

import xxhash

from parser_core.features.batch import Field

_LETTERS = {"w": Field.WORD, "p": Field.TAG, "u": Field.UPOS, "x": Field.XPOS}
_SLOT = re.compile(r"([a-z])([+-][12])?(?:([wpux])|\.(\w+))")


@dataclass(frozen=True)
class Slot:
    role: str
    offset: int
    field: Field


def expand(declaration: str) -> list[str]:
    """The templates of a declaration, separated by semicolons or lines, with every `[wp]` written out."""
    templates = []
    for entry in filter(None, map(str.strip, re.split("[;\n]", declaration))):
        pieces = re.split(r"\[([-+\w]+)\]", entry)
        choices = [piece if index % 2 else [piece] for index, piece in enumerate(pieces)]
        templates += ["".join(choice) for choice in itertools.product(*choices)]
    return list(dict.fromkeys(templates))


def role_letters(**numbers: int) -> str:
    """The letters that templates use for a stage's roles, in the order of the roles' numbers."""
    return "".join(sorted(numbers, key=lambda letter: numbers[letter]))


def slots(template: str) -> list[Slot]:
    found = []
    for text in template.partition(" as ")[0].split(","):
        match = _SLOT.fullmatch(text.strip())
        field = match and (_LETTERS.get(match[3]) if match[3] else Field.__members__.get(match[4].upper()))
        if match is None or field is None or field >= Field.TAG_ID:
            raise ValueError(f"'{text.strip()}' in template '{template}' is not a slot like hw or d+1p")
        found.append(Slot(match[1], int(match[2] or 0), Field(field)))
    return found


def constants(template: str) -> list[int]:
    """A seed, then an odd multiplier per slot. They depend on the text alone, so keys agree everywhere."""
    name = template.rpartition(" as ")[2].replace(" ", "")
    return [xxhash.xxh3_64_intdigest(f"{name}#{i}".encode()) | 1 for i in range(len(slots(template)) + 1)]


def category(template: str) -> str:
    """Table 4 of Chen et al. 2013: how many tokens are involved, and whether any is read as a word."""
    parsed = slots(template)
    lexical = any(slot.field == Field.WORD for slot in parsed)
    return f"N{len({(slot.role, slot.offset) for slot in parsed})}{'WM' if lexical else 'P'}"
