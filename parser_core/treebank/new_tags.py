"""Making room in a trained model's tag set for the tags of another treebank."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from parser_core.base.arrays import Array
from parser_core.treebank.attributes import values_of
from parser_core.treebank.tagset import Tag, TagSet, TagSetState


def extended_tagset(tagset: TagSet, tags: Sequence[Tag], predicted: Array) -> tuple[TagSet, Array]:
    """The tag set with any new ones among some words' `tags`, and the new number of each old tag.

    A new tag joins the class of the tag that the model `predicted` most often for its words, and features read it as
    that tag. So all that the parser and the tables know still holds.
    """
    classes = [list(own) for own in tagset.classes]
    read_as = dict(zip(tagset.tags, tagset.state.get("read_as") or tagset.xpos.tolist()))
    new = []
    for (tag, old), _ in Counter(zip(tags, predicted.tolist())).most_common():
        if tag not in read_as:
            classes[tagset.class_of[old]].append(tag)
            read_as[tag] = read_as[tagset.tags[old]]
            new.append(tag)
    numbers = {tag: number for number, tag in enumerate(tag for own in classes for tag in own)}
    commonest_first = [*(tagset.tags[old] for old in tagset.state["commonest_first"]), *new]
    state: TagSetState = {
        **tagset.state,
        "classes": classes,
        "commonest_first": [numbers[tag] for tag in commonest_first],
        "read_as": [read_as[tag] for tag in numbers],
    }
    return TagSet(state), np.array([numbers[tag] for tag in tagset.tags], np.int32)


def most_similar(analysis: tuple[int, str], others: Sequence[tuple[int, str]], tagset: TagSet) -> int:
    """The index of the analysis that is most like this one: by its tag, its class, and then its features."""
    tag, values = analysis[0], set(values_of(analysis[1]).items())

    def likeness(number: int) -> tuple[bool, bool, int]:
        other, bundle = others[number]
        differences = len(values.symmetric_difference(values_of(bundle).items()))
        return other == tag, tagset.class_of[other] == tagset.class_of[tag], -differences

    return max(range(len(others)), key=likeness)
