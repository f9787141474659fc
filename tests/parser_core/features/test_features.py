import itertools

import numpy as np
import pytest
from inflected import stems

from parser_core.features import catalog
from parser_core.features.batch import Batch, Field, hash_strings
from parser_core.features.lexicon import Lexicon
from parser_core.features.notation import category, expand, slots
from parser_core.features.parts import ROLES, Factor
from parser_core.features.templates import Templates
from parser_core.kernels.index import Index, index_state
from parser_core.kernels.table import Table


def test_notation():
    assert expand("h[wp], d+1p; dw") == ["hw, d+1p", "hp, d+1p", "dw"]
    assert [category(name) for name in ("hp", "hw, hp", "hp, dp", "dw, d+1p, cp")] == ["N1P", "N1WM", "N2P", "N3WM"]
    assert len(catalog.TABLE_1[Factor.ON_PAIR]) == 4 + 4 * 8 + 4 * 16
    with pytest.raises(ValueError, match="hz"):
        slots("hz")


def test_distinct_features_get_distinct_keys():
    values, keys = hash_strings(["a", "b", "ab"]), []
    for factor, names in catalog.joined(catalog.BASE["full"], catalog.CLUSTERS).items():
        templates = Templates(names, ROLES[factor])
        for number, name in enumerate(names if factor == Factor.ON_PAIR else names[:20]):
            for chosen in itertools.product(values, repeat=len(slots(name))):
                keys += [templates.key(number, chosen, side) >> 13 for side in (True, False)]
    assert len(set(keys)) == len(keys) > 10_000


def test_spellings_of_one_word_share_its_hash():
    batch = Batch([["Café", "cafe\u0301", "1999", "2026", "cafe"]])
    words = batch.fields[batch.words, Field.WORD].tolist()
    assert words == hash_strings(["café", "café", "0000", "0000", "cafe"]).tolist()
    assert len(set(words)) == 3


def test_table_finds_its_keys_and_few_others():
    random = np.random.default_rng(3)
    keys, absent = random.integers(0, 2**64, (2, 300_000), np.uint64)
    payloads = random.integers(1, 2**16, len(keys), np.uint16)
    table = Table.of(keys, payloads)
    assert np.mean(table.get(keys) != payloads) < 1 / 4000
    assert np.mean(table.get(absent) != 0) < 1 / 3500
    assert table.array.nbytes < 6 * len(keys)


def test_a_word_without_a_cluster_gets_that_of_the_words_that_end_like_it():
    clusters = {stem + ending: bits for stem in stems(1, 9) for ending, bits in (("ıyor", "0"), ("lar", "10"))}
    batch = Lexicon.build([["a"]], clusters, None).encode([["yenıyor", "yenlar", "yen"]])
    assert batch.fields[batch.words, Field.CLUSTER].tolist() == hash_strings(["0", "10", "unknown"]).tolist()


def test_an_index_is_exact():
    keys, absent = np.random.default_rng(3).integers(0, 2**64, (2, 50_000), np.uint64)
    index = Index(index_state(keys, np.arange(1, len(keys) + 1)))
    assert index.get(keys).tolist() == list(range(1, len(keys) + 1)) and not index.get(absent).any()
