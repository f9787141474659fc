"""The sample of a corpus that a teacher annotates, and the trees that it gives.

Each sentence has a key, which is a seeded hash of its letters, and the sample is the sentences with the lowest keys.
So it is spread evenly, has no repeats, and is the start of any larger sample.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from parser_core.model.annotator import Annotator
from parser_core.sentence import Sentence
from parser_core.treebank.silver import MAX_SILVER_WORDS
from treetally_stats.corpus import rows, sifting
from treetally_stats.storage.store import identity

_COLUMNS = ("lemmas", "upos", "xpos", "feats", "heads", "deprels")
_KEY_BITS = 63
_FILE_NAME = re.compile(r"(?P<first>\w+)-(?P<last>\w+)-\w+\.parquet")


def in_order(sentences: pa.Table) -> pa.Table:
    """The sentences sorted by key, with one for each key."""
    ordered = sentences.sort_by([("key", "ascending"), ("forms", "ascending")])
    return ordered.take(np.unique(ordered["key"].to_numpy(), return_index=True)[1])


def drawn(shard: pa.Table, fraction: float, seed: int, held_out: Sequence[int]) -> pa.Table:
    """The forms and keys of the sentences whose key is in the lowest `fraction` of all that there may be."""
    keys = sifting.letter_hashes(shard, seed)
    fit = (keys <= fraction * 2.0**_KEY_BITS) & (rows.lengths_of(shard) <= MAX_SILVER_WORDS)
    chosen = pa.table({"forms": shard["forms"], "key": keys}).filter(fit)
    return chosen.filter(~sifting.is_held_out(chosen, held_out))


def in_slices(sentences: pa.Table, fraction: float, count: int) -> Iterator[pa.Table]:
    """Yields so many slices, each with the same share of the keys in the lowest `fraction`."""
    slices = np.minimum(sentences["key"].to_numpy() // (fraction * 2.0**_KEY_BITS / count), count - 1)
    return (sentences.filter(slices == number) for number in range(count))


def _key_range(ordered: pa.Table) -> tuple[str, str]:
    return f"{ordered['key'][0].as_py():016x}", f"{ordered['key'][-1].as_py():016x}"


def file_name(part: pa.Table) -> str:
    return "-".join([*_key_range(part), identity(part["forms"].to_pylist())]) + ".parquet"


def overlapping(file_names: Sequence[str], sample: pa.Table) -> list[str]:
    """The files whose keys reach into the range of the sample's."""
    first, last = _key_range(sample)
    found = filter(None, map(_FILE_NAME.fullmatch, file_names))
    return [name[0] for name in found if name["first"] <= last and first <= name["last"]]


def in_parts(sentences: pa.Table, words: int) -> Iterator[pa.Table]:
    """Yields parts that each end with the sentence that brings it to so many words."""
    ends, start = np.cumsum(rows.lengths_of(sentences)), 0
    while start < len(ends):
        stop = int(np.searchsorted(ends, words + (ends[start - 1] if start else 0))) + 1
        yield sentences.slice(start, stop - start)
        start = stop


def lacking(sample: pa.Table, trees: Sequence[pa.Table]) -> pa.Table:
    """The sentences of the sample that have no tree yet."""
    if not trees:
        return sample
    return sample.filter(pc.invert(pc.is_in(sample["forms"], pa.concat_tables(trees)["forms"].combine_chunks())))


def annotated(sentences: pa.Table, teacher: Annotator) -> pa.Table:
    passage = rows.passage_of(sentences)
    predicted, blank = teacher.predict(passage, teacher.columns), pa.repeat("", len(sentences))
    columns = {
        name: rows.by_sentence(predicted[name], passage.lengths) if name in predicted else blank for name in _COLUMNS
    }
    return pa.table({"forms": sentences["forms"], **columns})


def trees_of(sample: pa.Table, trees: Sequence[pa.Table]) -> Iterator[Sentence]:
    """Yields the tree of each sentence of the sample, in the sample's order."""
    known = pa.concat_tables(trees)
    for batch in known.take(pc.index_in(sample["forms"], known["forms"].combine_chunks())).to_batches(1000):
        for row in batch.to_pylist():
            columns = {name: text.split("\t") for name, text in row.items() if text}
            yield Sentence(**{**columns, "heads": list(map(int, columns["heads"]))})
