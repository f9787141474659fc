"""Neighbouring words, from which clusters and the vocabulary come. They need no parser, and keep their case."""

import numpy as np
import pyarrow as pa

from parser_core.features import layouts
from parser_core.features.batch import hash_lines, hash_strings
from parser_core.methods.method import CLUSTERS, VOCABULARY
from parser_core.model.annotator import Annotator
from parser_core.text.spelling import fold_form
from treetally_stats.corpus import rows
from treetally_stats.counts import runs
from treetally_stats.statistics.base import Chunk, Statistic, Tally
from treetally_stats.storage.manifest import Settings

BOUNDARY = ""  # stands before and after every sentence
_FIRST, _SECOND = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xC2B2AE3D27D4EB4F)


class _BigramTally(Tally):
    def __init__(self) -> None:
        self._words, self._hashes = [pa.array([BOUNDARY])], [hash_strings([BOUNDARY])]

    def add(self, chunk: Chunk) -> None:
        text = f"\n{BOUNDARY}\n".join([*chunk.table["forms"].to_pylist(), ""]).replace("\t", "\n")
        folded = fold_form(text)
        self._words.append(rows.lines_of(folded))
        self._hashes.append(hash_lines(folded, len(self._words[-1])))

    def run(self) -> runs.Run:
        hashes, words = np.concatenate(self._hashes), pa.concat_arrays(self._words)
        run, examples = runs.tally_with_examples(runs.stored_keys(hashes[:-1] * _FIRST + hashes[1:] * _SECOND, 0))
        return run.append_column("first", words.take(examples)).append_column("second", words.take(examples + 1))


class Bigrams(Statistic):
    name = "bigrams"
    needs_parses = needs_model = False
    serves = (CLUSTERS, VOCABULARY)
    in_model = False
    min_count = 1
    rows_per_token = 1.5

    @classmethod
    def layout_for(cls, settings: Settings, model: Annotator) -> list[layouts.Counted]:
        return []

    def tally(self) -> Tally:
        return _BigramTally()
