from collections import Counter

import numpy as np
import pyarrow as pa
import pytest

from parser_core.base.errors import IncompleteInput
from parser_core.kernels.table import table_bytes
from parser_core.sentence import Sentence
from parser_core.stages.graph.pruner import priors_of
from treetally.loop.demo import sample
from treetally_stats.corpus import candidate_column, rows, shards
from treetally_stats.corpus.joined_values import count_values, hash_values, join_values, split_values
from treetally_stats.corpus.shard_parsing import parse_shard
from treetally_stats.counts import blocks, runs
from treetally_stats.counts.balance import Balance, range_sums
from treetally_stats.counts.packing import pack, unpack
from treetally_stats.counts.ranking import Histogram, fit_budget, levels
from treetally_stats.counts.sorting import sorted_keys
from treetally_stats.statistics.meta import Meta
from treetally_stats.statistics.rates import Rates
from treetally_stats.storage.manifest import empty_manifest
from treetally_stats.storage.store import Store
from treetally_stats.tables.reduction import count_shards


def as_counter(run, column="count"):
    return Counter(dict(zip(run["key"].to_pylist(), run[column].to_pylist())))


def shuffled(run, bits=0):
    """Its ranges, each after a trip as a block."""
    sent = pa.Table.from_batches(blocks.to_blocks(run, bits, blocks.Label(4, 0, True)))
    return [part for number in range(len(sent)) for part in blocks.from_blocks(sent.slice(number, 1).to_batches(), [4])]


@pytest.mark.parametrize("pieces", [1, 2, 7])
def test_merged_runs_equal_a_counter(pieces, monkeypatch):
    monkeypatch.setattr(runs, "_ROWS_PER_MERGE", 300)
    random = np.random.default_rng(pieces)
    keys = random.choice(random.integers(0, 2**63, 400), 3000)
    tallies = [runs.tally(np.array_split(some, 2)) for some in [*np.array_split(keys, pieces), keys[:0]]]
    merged = runs.merge(shuffled(run)[0] for run in tallies)
    assert as_counter(merged) == Counter(keys.tolist())
    assert merged["key"].to_pylist() == sorted(set(keys.tolist()))
    assert shuffled(merged, 3) == [runs.part(merged, number, 3) for number in range(8)]
    assert len(runs.merge([merged, *map(runs.negated, tallies)])) == 0


@pytest.mark.parametrize("sizes", [[40_000] * 3, [60_000, *[7] * 300], [0, 30_000, 1]])
def test_runs_of_many_slices_merge_as_a_counter_does(sizes):
    random = np.random.default_rng(len(sizes))
    pool = np.unique([0, 2**63 - 1, *random.integers(0, 2**63, 70_000), *range(1, 9000)])
    given, counts, masses = [], Counter(), Counter()
    for size in sizes:
        keys = np.sort(random.choice(pool, size, replace=False))
        given.append(
            pa.table({"key": keys, "count": random.choice([-1, 1], size), "mass": random.integers(0, 2, size)})
        )
        counts.update(as_counter(given[-1]))
        masses.update(as_counter(given[-1], "mass"))
    expected = [(key, counts[key], masses[key]) for key in sorted(counts) if counts[key] or masses[key]]
    assert list(zip(*runs.merge(given).to_pydict().values())) == expected


def test_a_block_keeps_negative_and_extreme_numbers():
    counts = np.array([-1, 2**31 - 1, -(2**31)], np.int32)
    run = pa.table({"key": [0, 256, 2**63 - 1], "count": counts, "mass": [-(2**40), 0, 5], "head": ["a", "", "c"]})
    assert shuffled(run)[0].to_pydict() == run.to_pydict()


@pytest.mark.parametrize("bits", [0, 2, 7])
def test_blocks_keep_steps_and_counts_of_every_size(bits, monkeypatch):
    monkeypatch.setattr(blocks, "_ROWS_PER_BATCH", 100)
    random = np.random.default_rng(bits)

    def of_every_size():
        return random.integers(0, 2**63, 2000) >> random.integers(0, 63, 2000)

    keys = np.unique(of_every_size())
    counts, masses = ((of_every_size() * random.choice([-1, 1], 2000))[: len(keys)] for _ in range(2))
    run = pa.table({"key": keys, "count": counts, "mass": masses})
    assert pa.concat_tables(shuffled(run, bits)).to_pydict() == run.to_pydict()


def test_a_block_that_is_cut_short_is_refused():
    packed, _ = pack(
        np.array([5, 2**40, 2**62]), np.array([1, 2**50, -3]), np.array([7, 0, -(2**60)]), np.array([0, 3])
    )
    for size in range(len(packed)):
        with pytest.raises(ValueError, match="block"):
            unpack(packed[:size].tobytes(), True)


def test_a_range_knows_when_a_block_is_missing_or_comes_twice():
    run = runs.tally([np.array([3, 3, 8])])
    labels = [(0, 0, True), (2, 0, False), (2, 1, False), (2, 2, True), (5, 0, True)]
    sent = [batch for label in labels for batch in blocks.to_blocks(run, 0, blocks.Label(*label))]
    assert as_counter(runs.merge(blocks.from_blocks(reversed(sent), [0, 2, 5]))) == {3: 10, 8: 5}
    for place in range(len(sent)):
        for arrived in (sent[:place], sent[:place] + sent[place + 1 :], [*sent, sent[place]]):
            with pytest.raises(IncompleteInput):
                runs.merge(blocks.from_blocks(arrived, [0, 2, 5]))


def test_a_balance_survives_merging_and_notices_any_change():
    random = np.random.default_rng(1)
    keys = random.choice(random.integers(0, 2**63, 50), 600)
    parts = [runs.tally(np.array_split(some, 2)) for some in np.array_split(keys, 3)]
    parts = [run.append_column("mass", pa.array(random.integers(0, 2**40, len(run)))) for run in parts]
    merged = runs.merge([*parts, runs.negated(parts[0])])
    balance = sum(map(Balance.of, [*parts, runs.negated(parts[0])]), Balance())
    assert balance == Balance.of(merged) and balance.occurrences == 400
    assert balance == sum((Balance(*sums) for sums in range_sums(merged, 4).tolist()), Balance())
    for name in runs.NUMBERS:
        moved = runs.column(merged, name).copy()
        moved[:2] += (1, -1)
        assert not balance.agrees_with(Balance.of(merged.set_column(runs.NUMBERS.index(name), name, pa.array(moved))))


def test_merging_adds_masses_and_keeps_words():
    one, other = {"key": [1, 5], "count": [1, 2]}, {"key": [5, 9], "count": [3, 4]}
    massive = runs.merge([pa.table({**one, "mass": [10, 20]}), pa.table({**other, "mass": [30, 40]})])
    worded = runs.merge([pa.table({**one, "head": ["a", "b"]}), pa.table({**other, "head": ["b", "c"]})])
    assert massive.to_pydict() == {"key": [1, 5, 9], "count": [1, 5, 4], "mass": [10, 50, 40]}
    assert worded["head"].to_pylist() == ["a", "b", "c"]


def test_buckets_are_the_top_tenth_and_the_top_three_tenths_of_each_group():
    counts = np.concatenate([np.arange(1, 102), np.arange(1, 22) * 1000])
    groups = np.repeat([0, 5], [101, 21])
    kept = counts >= 2
    found = levels(groups[kept], counts[kept], Histogram.of(groups, counts).cutoffs(2, (10, 30)))
    assert found[:100].tolist() == [1] * 70 + [2] * 20 + [3] * 10
    assert found[100:].tolist() == [1] * 14 + [2] * 4 + [3] * 3


def test_equal_counts_share_a_rank_and_a_bucket():
    counts, groups = np.array([90, 80] + [2] * 18), np.zeros(20, np.int64)
    histogram = Histogram.of(groups, counts)
    assert levels(groups, counts, histogram.cutoffs(2, (10, 30))).tolist() == [3, 3] + [1] * 18
    assert [histogram.rank(0, count) for count in (90, 80, 2)] == [1, 2, 3]


def test_a_budget_raises_the_minimum_count_no_further_than_needed():
    large, small = (Histogram.of(np.zeros(n, np.int64), np.arange(n) // 100 + 1) for n in (5000, 300))
    floors = fit_budget({"large": large, "small": small}, {"large": 2, "small": 1}, 10_000)
    size = lambda floor: table_bytes(large.kept(floor)) + table_bytes(300)  # noqa: E731
    assert floors["small"] == 1
    assert size(floors["large"]) <= 10_000 < size(floors["large"] - 1)


def test_a_task_that_emits_several_runs_counts_the_same(model, tmp_path):
    store, shard = Store(tmp_path), shards.Shard("text", 0, 0)
    store.write_table(shard.parsed_path(model._annotator.checksum), rows.to_table(sample(1500, 1)))
    rates, found = Rates(Rates.layout_for(None, model._annotator)), {}
    for chunks in (None, 1):
        rates.chunks_per_run = chunks
        emitted = [counted.run for counted in count_shards(store, [shard], [rates], model._annotator, 1)]
        found[len(emitted)] = runs.merge(emitted)
    assert len(found) == 2 and found[1] == found[max(found)]


def test_the_minimum_count_grows_with_the_corpus_unless_the_user_or_the_papers_set_it():
    meta, settings = Meta([]), empty_manifest()["settings"]
    assert [meta.thresholds(settings, tokens)[0] for tokens in (1e3, 100e6, 10e9)] == [2, 9, 90]
    assert meta.thresholds({**settings, "thresholds": "papers"}, 1e9) == (2, [10, 30])
    assert meta.thresholds({**settings, "min_count": 3, "top_percents": [5, 6]}, 1e9) == (3, [5, 6])


def test_a_parsed_shard_has_the_models_trees_beside_those_that_came_with_one(model, tmp_path):
    given = [tree if number % 3 else Sentence(tree.forms) for number, tree in enumerate(sample(2500, 5))]
    store, shard = Store(tmp_path), shards.Shard("text", 0, 0)
    store.write_table(shard.text_path, rows.to_table(given))
    parse_shard(store, shard, model._annotator)
    expected = [one if one.heads else parsed for one, parsed in zip(given, model.parse(given))]
    assert (
        store.read_table(shard.parsed_path(model._annotator.checksum)).to_pylist()
        == rows.to_table(expected).select(rows.COUNTED_COLUMNS).to_pylist()
    )


def test_rows_that_lack_a_column_of_tags_get_underscores():
    table = rows.to_table([Sentence(["a", "b"], xpos=["X", "Y"]), Sentence(["c", "d", "e"]), Sentence(["f"])])
    assert rows.tags_of(table, "xpos").to_pylist() == ["X", "Y", "_", "_", "_", "_"]


@pytest.mark.parametrize("size", [0, 1, 30, 5000, 300_000])
@pytest.mark.parametrize("bits", [3, 20, 64])
def test_keys_sort_as_numpy_sorts_them(size, bits):
    random = np.random.default_rng(size)
    distinct = random.integers(0, 1 << bits, 1000, np.uint64)
    keys = np.append(distinct[random.zipf(1.3, size) % 1000], random.integers(0, 1 << bits, size, np.uint64))
    assert sorted_keys(np.array_split(keys, 3)).tolist() == sorted(keys.tolist())


@pytest.mark.parametrize("bits", [4, 40, 63])
def test_each_counted_key_has_an_example_that_equals_it(bits):
    random = np.random.default_rng(bits)
    keys = random.choice(random.integers(0, 1 << bits, 3000), 5000)
    run, examples = runs.tally_with_examples(keys)
    assert as_counter(run) == Counter(keys.tolist())
    assert keys[examples].tolist() == run["key"].to_pylist()
    assert len(runs.tally_with_examples(keys[:0])[1]) == 0


def test_joined_values_split_as_python_splits_them():
    strings = ["skipped\tone", "", "\t", "a\tžluť\t\t𝔘", "alone", "x\ty"]
    column = pa.array(strings)[1:-1]
    assert count_values(column).tolist() == [len(one.split("\t")) for one in strings[1:-1]]
    assert split_values(column, "\t").to_pylist() == [value for one in strings[1:-1] for value in one.split("\t")]
    assert len(count_values(column[:0])) == len(split_values(column[:0], "\t")) == len(rows.lines_of("")) == 0


def test_joined_values_are_equal_where_their_hashes_are_and_join_again():
    strings = ["skipped", "", "\t", "a\tžluť\t\t𝔘", "a", "𝔘\tab\tba"]
    column, values = pa.array(strings)[1:], "\t".join(strings[1:]).split("\t")
    hashes = hash_values(column).tolist()
    assert [hashes.index(one) for one in hashes] == [values.index(one) for one in values]
    assert join_values(values, count_values(column)).to_pylist() == strings[1:]


@pytest.mark.parametrize("stranger", [None, ("NOUN", "unheard of"), ("unheard of", "_")])
def test_tags_of_rows_get_the_tagsets_numbers(model, stranger):
    sentences, tagset = sample(200, 1), model._annotator.tagset
    if stranger:
        sentences.append(Sentence(["word"], upos=[stranger[0]], xpos=[stranger[1]]))
    assert rows.tag_numbers(rows.to_table(sentences), tagset).tolist() == tagset.numbers(sentences).tolist()


def test_candidates_from_parsing_are_those_that_the_pruner_finds_for_the_given_tags(model, tmp_path):
    """Shuffled words make the tagger doubt, and the model reads a rare mark as a related one only when it parses."""
    random, annotator = np.random.default_rng(1), model._annotator
    trees = sample(900, 7)
    given = [tree if n % 5 == 0 else Sentence(random.permutation(tree.forms).tolist()) for n, tree in enumerate(trees)]
    given += [Sentence([*tree.forms[:2], "。", *tree.forms[2:]]) for tree in trees[:50]]
    given += [Sentence([form for tree in trees[:30] for form in tree.forms])]
    store, shard = Store(tmp_path), shards.Shard("text", 0, 0)
    store.write_table(shard.text_path, rows.to_table(given))
    parse_shard(store, shard, annotator, candidates=True)
    parsed = store.read_table(shard.parsed_path(annotator.checksum))
    assert parsed["candidates"].to_pylist() == candidate_column.pruned(parsed, annotator).to_pylist()
    batch = annotator.prepare(rows.passage_of(parsed))
    with_rivals = candidate_column.from_priors(priors_of(annotator.parser.pruner, batch).values, batch.lengths)
    assert with_rivals.to_pylist()[1:900:5] != parsed["candidates"].to_pylist()[1:900:5]

    rates = Rates(Rates.layout_for(empty_manifest()["settings"], annotator))
    (with_column,) = count_shards(store, [shard], [rates], annotator, 0.5)
    parse_shard(store, shard, annotator)
    assert [with_column] == list(count_shards(store, [shard], [rates], annotator, 0.5))
