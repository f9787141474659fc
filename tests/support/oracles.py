"""Slow, plain definitions that the compiled code is tested against. They share no code with it."""

import itertools
import re
import unicodedata
from collections import Counter
from functools import cache

SIBLING, INSIDE, OUTSIDE = range(3)


def ancestors(heads, word):
    seen = []
    while word and word not in seen:
        seen.append(word)
        word = heads[word - 1]
    return None if word else [*seen, 0]


def is_tree(heads):
    return all(0 <= head <= len(heads) for head in heads) and all(ancestors(heads, w + 1) for w in range(len(heads)))


def is_projective(heads):
    arcs = [sorted(arc) for arc in enumerate(heads, 1)]
    return not any(a < c < b < d for (a, b), (c, d) in itertools.permutations(arcs, 2))


@cache
def all_trees(n, projective, single_root):
    candidates = itertools.product(range(n + 1), repeat=n)
    return [
        heads
        for heads in candidates
        if (heads.count(0) == 1 or not single_root) and is_tree(heads) and (not projective or is_projective(heads))
    ]


def second_order_parts(heads):
    """(kind, h, d, c) with c = 0 where there is none."""
    for d, h in enumerate(heads, 1):
        children = lambda of: [c for c, head in enumerate(heads, 1) if head == of]  # noqa: E731
        between = range(min(h, d) + 1, max(h, d))
        gap = lambda c, d=d: abs(c - d)  # noqa: E731
        yield SIBLING, h, d, min((c for c in children(h) if c in between), key=gap, default=0)
        yield INSIDE, h, d, max((c for c in children(d) if c in between), key=gap, default=0)
        yield OUTSIDE, h, d, max((c for c in children(d) if (c > d) == (d > h)), key=gap, default=0)


def tree_score(heads, arcs, parts, kinds):
    first = sum(int(arcs[h, d]) for d, h in enumerate(heads, 1))
    return first + sum(int(parts[part]) for part in second_order_parts(heads) if part[0] < kinds)


def fold(form):
    return re.sub("[0-9]", "0", unicodedata.normalize("NFC", form)).lower()


def _values(template, sentence, places):
    values = []
    for role, offset, field in re.findall(r"([a-z])([+-]\d)?([wp])", template):
        at = places[role] + int(offset or 0)
        if not 0 < at <= len(sentence):
            values.append("<none>" if at else "<root>")
        else:
            values.append(fold(sentence.forms[at - 1]) if field == "w" else sentence.upos[at - 1])
    return tuple(values)


def meta_counts(sentences, layout):
    """A Counter of (template number, lane, direction, values), for treebanks whose only tags are UPOS."""
    counts = Counter()
    for sentence, (number, entry) in itertools.product(sentences, enumerate(layout)):
        fired = []
        for d, h in enumerate(sentence.heads, 1):
            if entry.factor == "ON_ARC":
                fired.append((0, d > h, {"h": h, "d": d}))
            elif entry.factor == "ON_BETWEEN":
                by_tag = {sentence.upos[b - 1]: b for b in range(min(h, d) + 1, max(h, d))}
                fired += [(0, d > h, {"h": h, "d": d, "b": b}) for b in by_tag.values()]
        for kind, h, d, c in second_order_parts(sentence.heads) if entry.factor in ("ON_PAIR", "ON_TRIPLE") else ():
            if c and entry.factor == "ON_TRIPLE":
                fired.append((kind, d > h, {"h": h, "d": d, "c": c}))
            elif c:
                fired += [(kind, c > h, {"a": h, "c": c}), (3 + kind, c > d, {"a": d, "c": c})]
        counts.update((number, lane, side, _values(entry.template, sentence, at)) for lane, side, at in fired)
    return counts


def subtree_counts(sentences):
    """A Counter of (kind, direction, head, dependent, third)."""
    counts = Counter()
    for sentence in sentences:
        words, heads = ["", *map(fold, sentence.forms)], sentence.heads
        for kind, h, d, c in second_order_parts(heads):
            if kind != SIBLING or not h:
                continue
            side = "right" if d > h else "left"
            counts["bigram", side, words[h], words[d], ""] += 1
            if c:
                counts["sibling", side, words[h], words[d], words[c]] += 1
                counts["headless", side, "", words[d], words[c]] += 1
            for child in (child for child, head in enumerate(heads, 1) if head == d):
                place = "inner" if min(h, d) < child < max(h, d) else "outer"
                counts[f"{place}-grandchild", side, words[h], words[d], words[child]] += 1
                counts["skipping", side, words[h], "", words[child]] += 1
    return counts


def pair_counts(sentences):
    return Counter(
        (abs(d - h), "right" if d > h else "left", fold(sentence.forms[h - 1]), fold(sentence.forms[d - 1]))
        for sentence in sentences
        for d, h in enumerate(sentence.heads, 1)
        if h and abs(d - h) <= 2
    )


def random_tree(random, n):
    order = random.sample(range(1, n + 1), n)
    heads = [0] * n
    for place, word in enumerate(order[1:], 1):
        heads[word - 1] = random.choice(order[:place])
    return heads
