"""The counts of single words, from a table of bigrams."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from parser_core.features.vocabulary import MAX_WORDS, WordCounts
from treetally_stats.statistics.bigrams import BOUNDARY


def word_counts(bigrams: pa.Table) -> WordCounts:
    totals = bigrams.filter(pc.field("first") != BOUNDARY).group_by("first").aggregate([("count", "sum")])
    totals = totals.sort_by([("count_sum", "descending"), ("first", "ascending")])[: 2 * MAX_WORDS]
    forms, counts = totals["first"].combine_chunks(), totals["count_sum"].to_numpy()

    def beside(side: str, other_side: str, neighbour: str) -> np.ndarray:
        rows = bigrams.filter(pc.field(other_side) == neighbour)
        places = pc.index_in(rows[side], forms).fill_null(len(forms)).to_numpy()
        # In a table that was cut down, a word's bigrams on one side may outnumber those on the other.
        return np.minimum(np.bincount(places, rows["count"].to_numpy(), len(forms) + 1)[:-1], counts)

    return WordCounts(forms.to_pylist(), counts, beside("second", "first", BOUNDARY), beside("first", "second", "."))
