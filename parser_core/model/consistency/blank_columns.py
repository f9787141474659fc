"""A column that some sentences leave `_` while others have it is not annotated there, and must not be learned as `_`.

A classifier learns it from the other sentences, given all other columns and the tree, and fills it in. So every stage
of every kind of model can learn from all sentences.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, groupby

import numpy as np

from parser_core.base.arrays import Array
from parser_core.base.progress import log
from parser_core.features.batch import Batch, Field, hash_strings, joined
from parser_core.features.notation import expand
from parser_core.learning import linear
from parser_core.learning.classifier import MAX_CHOICES
from parser_core.learning.schedule import Schedule
from parser_core.sentence import Sentence, column_of
from parser_core.stages.tagging.tag_pass import Questions, TagPass
from parser_core.treebank.tagset import pieces_of

_CONFIG = linear.ClassifierConfig(epochs=5, rate=0.15, dropout=0.2)
_FIELDS = {"upos": Field.UPOS, "xpos": Field.XPOS, "feats": Field.FEATS, "deprels": Field.LABEL}
_NAMES = {"upos": "UPOS", "xpos": "XPOS", "feats": "FEATS", "deprels": "DEPREL"}
_TOO_MANY_TO_MISS = 25  # values that a stretch would have at the treebank's rate
_FEW_TO_MISS = 3  # the same for a whole file
# h is the head and f the first child. `draft` is the value that was chosen for a word before.
_TEMPLATES = expand("""
    t[wux]; t.feats; t.label; t.shape; t.suffix[1234]; t.prefix2; tw, t.label; tx, t.label; tx, t.suffix2
    t.feats, t.suffix2; t[-+]1[wx]; t-1u, t+1u; t-1.draft; h[wx]; h.feats; h.label; hu, t.place; hu, t.place, t.label
    hu, t.place, tx; hu, t.place, t.feats; hu, tw; hw, t.place; fw; fw, hu; fu, t.place, hu; f.label; f.feats
""")


def _unannotated(treebank: Sequence[Sentence], column: str) -> Array:
    """Which sentences lack the column. Any word may lack FEATS or XPOS, so only a file or a long stretch counts."""
    is_blank = np.array([set(getattr(tree, column)) <= {"_"} for tree in treebank])
    if is_blank.all() or not is_blank.any():
        return np.zeros(len(treebank), bool)
    values = Counter(value == "_" for value in column_of([tree for tree in treebank if getattr(tree, column)], column))
    if column in ("upos", "deprels") or not values[True]:
        return is_blank
    files = Counter(tree.source for tree in treebank)
    annotated_files = {tree.source for tree, blank in zip(treebank, is_blank) if not blank}
    rate = values[False] / sum(len(tree) for tree in treebank if tree.source in annotated_files)
    found = np.zeros(len(treebank), bool)
    for (source, blank), own in groupby(range(len(treebank)), lambda at: (treebank[at].source, is_blank[at])):
        numbers = list(own)
        needed = _FEW_TO_MISS if len(numbers) == files[source] else _TOO_MANY_TO_MISS
        found[numbers] = blank and rate * sum(len(treebank[number]) for number in numbers) >= needed
    return found


def _landmarks(batch: Batch, heads: Array) -> Array:
    """The positions of each row's head and first child. A word without children stands in for its own."""
    roots = np.repeat(batch.roots, batch.lengths)
    positions = batch.words - roots
    first_children = np.full(len(batch.fields), len(batch.fields))
    np.minimum.at(first_children, roots + heads, positions)
    children = np.where(first_children[batch.words] < len(batch.fields), first_children[batch.words], positions)
    return np.column_stack([batch.spread(heads), batch.spread(children)])


def _predicted(treebank: Sequence[Sentence], column: str, is_blank: Array, known: Sequence[str]) -> list[str]:
    """The column's value for every word. It chooses among the values that the word's UPOS has, if that is `known`."""
    batch, values = Batch([tree.forms for tree in treebank]), column_of(treebank, column)
    heads = np.array([head for tree in treebank for head in tree.heads])
    for name in known:
        batch.fields[batch.words, _FIELDS[name]] = hash_strings(column_of(treebank, name))
    sides = np.sign(heads - (batch.words - np.repeat(batch.roots, batch.lengths))) + 1
    batch.fields[batch.words, Field.PLACE] = joined(sides, heads == 0)
    tags = column_of(treebank, "upos") if "upos" in known else [""] * len(values)
    words = [(tag if head or column != "deprels" else "root", value) for tag, head, value in zip(tags, heads, values)]
    seen = Counter(word for word, blank in zip(words, np.repeat(is_blank, batch.lengths)) if not blank)
    offered = defaultdict(list)
    for (tag, value), _ in seen.most_common():
        offered[tag].append(value)
    groups = {tag: offered.get(tag, [seen.most_common(1)[0][0][1]])[:MAX_CHOICES] for tag, _ in dict.fromkeys(words)}
    classes = {word: number for number, word in enumerate((tag, one) for tag, own in groups.items() for one in own)}
    numbers = {tag: number for number, tag in enumerate(groups)}
    components = linear.shared_components(dict.fromkeys([*pieces_of(value), value]) for _, value in classes)
    untrained = linear.untrained(_TEMPLATES, "thf", components, list(map(len, groups.values())), 30 * seen.total())
    asked = Questions(groups=batch.spread([numbers[tag] for tag, _ in words]), landmarks=_landmarks(batch, heads))
    chosen = batch.spread([classes.get(word, classes[word[0], groups[word[0]][0]]) for word in words])
    names = [value for _, value in classes]
    choosing = TagPass({Field.DRAFT: hash_strings(names)})
    state = _CONFIG.fit(
        untrained,
        lambda model, order: choosing.run(model, batch, order, chosen, asked),
        np.flatnonzero(~is_blank),
        Schedule(seed=1, threads=1),
    )
    choosing.run(linear.classifier(state), batch, np.flatnonzero(is_blank), chosen, asked)
    return [names[number] for number in chosen[batch.words].tolist()]


def with_filled_columns(treebank: Sequence[Sentence]) -> list[Sentence]:
    """Lemmas are not filled in, since the lemmatizer passes over words without one."""
    blanks = {column: own for column in _FIELDS if (own := _unannotated(treebank, column)).any()}
    filled = [tree.copy() for tree in treebank] if blanks else list(treebank)
    for column, is_blank in list(blanks.items()):
        values = _predicted(filled, column, is_blank, [name for name in _FIELDS if name not in blanks])
        for tree, blank, stop in zip(filled, is_blank, accumulate(map(len, filled))):
            if blank:
                setattr(tree, column, values[stop - len(tree) : stop])
        del blanks[column]
        log.warning(
            "Warning: %d of %d sentences have no %s, so theirs are model-labelled, after the others; the first: %s",
            is_blank.sum(),
            len(filled),
            _NAMES[column],
            filled[is_blank.argmax()].fault(f"{_NAMES[column]} is not annotated"),
        )
    return filled
