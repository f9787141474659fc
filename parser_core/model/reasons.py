"""A look-up in a table of counts, told in the sentence's own words."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from parser_core.features import layouts
from parser_core.features.batch import Field
from parser_core.features.notation import Slot, slots

_RANKS = {"H": "among the commonest", "M": "fairly common", "L": "among the rarer ones", "O": "too rare to be kept"}
_TIMES = {"none": "not at all", "1": "once", "2-7": "2 to 7 times", "8-14": "8 to 14 times", "15+": "15 times or more"}
_SHAPES = {
    "arc": "this arc",
    "sibling": "this arc with this sibling",
    "inner-grandchild": "this arc with this word under it",
    "outer-grandchild": "this arc with this word under it",
    "length 1": "an arc between these as neighbours",
    "length 2": "an arc between these with one word between",
}
_OFFSETS = {-2: "two before the", -1: "before the", 1: "after the", 2: "two after the"}
_TAGS = (Field.TAG, Field.UPOS, Field.XPOS)
_CLUSTERS = (Field.C4, Field.C6, Field.C10, Field.CLUSTER)


@dataclass
class Bucket:
    table: str
    template: str
    part: str
    bucket: str


@dataclass
class Reason:
    """What one look-up added to an arc's score."""

    words: list[tuple[str, str]]  # each word or tag that was looked up, with its role
    meaning: str
    weight: float
    bucket: Bucket


class Words(NamedTuple):
    """A sentence's forms and tags. Both start with the root's."""

    forms: Sequence[str]
    tags: Sequence[str]


def _meaning(found: Bucket) -> str:
    if found.table != "rates":
        how_often = f"is {_RANKS[found.bucket]}" if found.bucket in _RANKS else f"occurs {_TIMES[found.bucket]}"
        return f"In the parsed text, {_SHAPES[found.part]} {how_often}"
    stood = f"stood {'near each other' if found.part == 'near' else 'far apart'} in the parsed text"
    if found.bucket == layouts.BUCKETS[0]:
        return f"These {stood} too seldom to tell"
    when = f"When these {stood}"
    if found.bucket.endswith(" attached"):
        return f"{when}, {found.bucket.removesuffix(' attached')} were joined by an arc"
    return f"{when}, the share that was joined differed from a first guess by {found.bucket.partition(' on ')[0]}"


def _slot_in_words(slot: Slot, places: dict[str, int], third: str, words: Words) -> tuple[str, str]:
    role = {"h": "head", "d": "dependent", "c": third}.get(slot.role)
    if role is None:
        return "a tag", "between the two"
    place = places[slot.role] + slot.offset
    role = f"{_OFFSETS[slot.offset]} {role}" if slot.offset else role
    if not 0 <= place < len(words.forms):
        return "no word", role
    if slot.field == Field.MARKER:
        return f"the nearest preposition, conjunction, verb or stop before {words.forms[place]}", "marker"
    if slot.field in _CLUSTERS:
        return f"a word like {words.forms[place]}", role
    return f"any {words.tags[place]}" if slot.field in _TAGS and place else words.forms[place], role


def reason_for(found: Bucket, weight: float, places: dict[str, int], words: Words) -> Reason:
    """`places` has the positions of the template's roles h, d and c."""
    third = "sibling" if found.part == "sibling" else "word under the dependent"
    shown = [_slot_in_words(slot, places, third, words) for slot in slots(found.template)]
    return Reason(shown, _meaning(found), weight, found)
