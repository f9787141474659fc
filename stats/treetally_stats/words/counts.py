"""The counts of single words, from a table of bigrams."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from parser_core.base.arrays import Array
from parser_core.features.vocabulary import MAX_WORDS, WordCounts
from treetally_stats.statistics.bigrams import BOUNDARY
from treetally_stats.words.bigram_table import Bigrams, commonest, summed_by_word


def word_counts(bigrams: Bigrams) -> WordCounts:
    totals = summed_by_word(pa.table({"word": some["first"], "count": some["count"]}) for some in bigrams)
    totals = commonest(totals.filter(pc.field("word") != BOUNDARY), 2 * MAX_WORDS)
    forms, counts = totals["word"].combine_chunks(), totals["count"].to_numpy()
    at_an_edge = (pc.field("first") == BOUNDARY) | (pc.field("second") == ".")
    edges = pa.concat_tables(some.filter(at_an_edge) for some in bigrams)

    def beside(side: str, other_side: str, neighbour: str) -> Array:
        rows = edges.filter(pc.field(other_side) == neighbour)
        places = pc.index_in(rows[side], forms).fill_null(len(forms)).to_numpy()
        # In a table that was cut down, a word's bigrams on one side may outnumber those on the other.
        return np.minimum(np.bincount(places, rows["count"].to_numpy(), len(forms) + 1)[:-1], counts)

    return WordCounts(forms.to_pylist(), counts, beside("second", "first", BOUNDARY), beside("first", "second", "."))
