"""Tables against plain counting."""

import gzip
import json
from collections import Counter

import fastparquet
import numpy as np
import oracles
import pandas as pd
import pyarrow.parquet as pq
import pytest
from commands import call
from in_memory import tagged_batch

import treetally
from parser_core.features import layouts
from parser_core.features.batch import PRIOR_UNIT, hash_strings, root_and_blank_hashes
from parser_core.features.parts import ROLES, Factor
from parser_core.features.templates import Templates
from parser_core.options.training import META_CATEGORIES
from parser_core.sentence import Sentence
from treetally.loop.demo import sample
from treetally_stats.counts import runs
from treetally_stats.statistics.generative import MASS_UNIT
from treetally_stats.storage.store import Store
from treetally_stats.tables.loading import load_resources


def table(stats, name):
    return pd.read_parquet(stats / treetally.info(stats)["tables"][name]["folder"])


def by_columns(frame, *names):
    return Counter(dict(zip(frame[list(names)].itertuples(index=False, name=None), frame["count"])))


def stored_key(layout, number, lane, rightward, values):
    special = dict(zip(("<root>", "<none>"), root_and_blank_hashes()))
    names = [f"{value}/_" if value.isupper() else value for value in values]
    hashes = [special.get(name, hashed) for name, hashed in zip(names, hash_strings(names))]
    key = Templates([layout[number].template], ROLES[Factor[layout[number].factor]]).key(0, hashes, rightward)
    return int(runs.stored_keys(np.array([key], np.uint64), 8 * number + lane)[0])


@pytest.mark.parametrize(("files", "partitions"), [(1, 1), (3, 4)])
def test_counts_equal_a_plain_counter(spark, model, tmp_path, files, partitions, monkeypatch):
    monkeypatch.setattr("treetally_stats.corpus.shards.SHARD_TOKENS", 100)  # a task for each file
    parsed = model.parse([one.forms for one in sample(45, 6)])
    for number in range(files):
        treetally.write(parsed[number::files], tmp_path / "text" / f"{number}.txt", "tokens")
    stats, layout = tmp_path / "stats", layouts.meta_layout("full", META_CATEGORIES)
    how = {"templates": "full", "meta_categories": META_CATEGORIES, "min_count": 1, "partitions": partitions}
    treetally.count(model, tmp_path / "text", stats, features="meta,subtrees,pairs", **how)
    expected = {(stored_key(layout, *feature),): n for feature, n in oracles.meta_counts(parsed, layout).items()}
    assert by_columns(table(stats, "meta"), "key") == expected
    subtrees = by_columns(table(stats, "subtrees"), "kind", "direction", "head", "dependent", "third")
    assert subtrees == oracles.subtree_counts(parsed)
    assert by_columns(table(stats, "pairs"), "length", "direction", "head", "dependent") == oracles.pair_counts(parsed)


def test_the_subtrees_of_the_papers_example(spark, model, tmp_path):
    forms = ["I", "ate", "the", "fish", "with", "a", "fork", "."]
    example = Sentence(forms, upos=["X"] * 8, heads=[2, 0, 4, 2, 2, 7, 5, 2])
    treetally.write([example, example, Sentence(["a", "b"], upos=["X"] * 2, heads=[0, 1])], tmp_path / "trees.conllu")
    about = treetally.count(model, tmp_path / "trees.conllu", tmp_path / "stats", features="subtrees")

    def in_the_papers_notation(row):
        words = [row.head, *filter(None, [row.third]), row.dependent][:: 1 if row.direction == "right" else -1]
        head = words.index(row.head) + 1
        return "-".join(f"{word}:{place}:{0 if place == head else head}" for place, word in enumerate(words, 1))

    found = table(tmp_path / "stats", "subtrees").query("kind in ('bigram', 'sibling')")
    assert about["already_parsed"] == 3
    assert set(map(in_the_papers_notation, found.itertuples())) == {
        *("i:1:2-ate:2:0", "ate:1:0-fish:2:1", "ate:1:0-with:2:1", "ate:1:0-.:2:1", "the:1:2-fish:2:0"),
        *("with:1:0-fork:2:1", "a:1:2-fork:2:0", "ate:1:0-fish:2:1-with:3:1", "ate:1:0-with:2:1-.:3:1"),
    }


def test_the_trainers_table_holds_every_rows_bucket(store):
    rows, lookup = table(store, "meta"), load_resources(Store(store), ["meta"]).tables["meta"]
    keys = rows["key"].to_numpy()
    assert rows["count"].min() == 2
    assert np.mean((lookup.get(runs.table_keys(keys)) >> 2 * (keys % 8) & 3) == rows["level"]) > 0.999


def test_three_parquet_readers_agree(spark, store):
    for name, about in treetally.info(store)["tables"].items():
        (path,) = (store / about["folder"]).iterdir()
        rows = pq.read_table(path).to_pylist()
        assert len(rows) == about["rows"] > 0, name
        assert fastparquet.ParquetFile(path).to_pandas().to_dict("records") == rows
        assert spark.read.parquet(str(path)).toArrow().to_pylist() == rows


def test_lookup_answers_by_words(store, folder, model):
    parsed = list(model.parse(one for path in (folder / "text").iterdir() for one in treetally.read(path)))
    counts = oracles.subtree_counts(parsed)
    ask = lambda *words: json.loads(call("lookup", store, *words, "--json").out)  # noqa: E731
    bigram, wanted = ask("opened box")[0], counts["bigram", "right", "opened", "box", ""]
    assert (bigram["table"], bigram["count"], bigram["direction"]) == ("subtrees", wanted, "right")
    assert bigram["rank"] == 1 + sum(n > wanted for key, n in counts.items() if key[0] == "bigram")
    assert ask("with", "a", "rope")[0]["count"] == counts["sibling", "left", "rope", "with", "a"]
    assert [(answer["count"], answer["bucket"]) for answer in ask("box opera")] == [(0, "O")]
    assert ask("--template", "hw, dp", "box", "DET")[0]["count"] == sum(
        n for key, n in counts.items() if key[:4] == ("bigram", "left", "box", "the")
    )
    dependents = Counter({key[3]: n for key, n in counts.items() if key[0] == "bigram" and key[2] == "box"})
    assert [answer["count"] for answer in ask("--top", "box", "--limit", 3)] == [
        n for _, n in dependents.most_common(3)
    ]
    assert "was not counted" in call("lookup", store, "--template", "hx", "a").refusal()


def test_expected_counts_are_one_head_per_word_however_partitioned(spark, folder, model, tmp_path):
    crf = treetally.train(folder / "train.conllu", parser="crf", epochs=15)
    how = {"features": "generative", "min_count": 1}
    about = treetally.count(crf, folder / "text", tmp_path / "whole", **how)
    rows = table(tmp_path / "whole", "generative")
    masses = rows.groupby(rows["key"] % 4096)["mass"].sum() / MASS_UNIT
    assert masses.tolist() == pytest.approx([about["tokens"]] * len(masses), rel=1e-3)
    treetally.count(crf, folder / "text" / "[01]*", tmp_path / "grown", partitions=2, **how)
    assert treetally.count(crf, folder / "text", tmp_path / "grown", partitions=4)["digest"] == about["digest"]
    assert (
        "--parser crf"
        in call("count", model.path, folder / "text", "-o", tmp_path / "no", "--features", "generative").refusal()
    )


def test_running_text_counts_alike_from_text_json_lines_and_parquet(spark, model, tmp_path):
    documents = [" ".join(one.forms).replace(" .", ".") * 1 for one in sample(40, 3)]
    (tmp_path / "a.txt").write_text("\n\n".join(documents))
    (tmp_path / "a.jsonl.gz").write_bytes(gzip.compress("\n".join(json.dumps({"body": d}) for d in documents).encode()))
    pd.DataFrame({"body": [*documents, None]}).to_parquet(tmp_path / "a.parquet")
    how = {"features": "pairs", "text_column": "body"}
    found = [
        treetally.count(model, tmp_path / name, tmp_path / f"{name}-stats", format=format, **how)
        for name, format in (("a.txt", "text"), ("a.jsonl.gz", None), ("a.parquet", None))
    ]
    assert len({about["digest"] for about in found}) == 1
    assert found[0]["tokens"] == sum(map(len, sample(40, 3)))


def test_long_and_undecodable_lines_are_skipped_and_counted(spark, model, tmp_path):
    (tmp_path / "a.txt").write_bytes(b"Ada worked .\n\xff\xfe bad\n" + b"the " * 129 + b"\nChen played .\n")
    about = treetally.count(model, tmp_path / "a.txt", tmp_path / "stats", features="pairs")
    assert [about[name] for name in ("sentences", "tokens", "too_long", "undecodable")] == [2, 6, 1, 1]


def test_rates_equal_a_plain_counter_over_the_pruners_candidates(spark, model, tmp_path):
    trees, annotator = sample(80, 6), model._annotator
    for number in range(2):
        treetally.write(trees[number::2], tmp_path / "text" / f"{number}.conllu")
    how = {"features": "rates", "min_count": 1}
    treetally.count(model, tmp_path / "text" / "0.conllu", tmp_path / "stats", **how)
    about = treetally.count(model, tmp_path / "text", tmp_path / "stats", partitions=2)
    assert about["digest"] == treetally.count(model, tmp_path / "text", tmp_path / "afresh", **how)["digest"]
    candidates, attached = Counter(), Counter()
    for tree in trees:
        size, words = len(tree) + 1, ["<root>", *map(oracles.fold, tree.forms)]
        scores = np.empty(size * size, np.int16)
        annotator.parser.pruner.fill_priors(
            tagged_batch(annotator, [tree]), np.arange(1), np.zeros(1, np.int64), scores
        )
        for d, h in np.argwhere(scores.reshape(size, size) >= -3.5 * PRIOR_UNIT).tolist():
            key = stored_key(layouts.PAIRS, 0, int(abs(d - h) > 2), d > h, [words[h], words[d]])
            candidates[key,] += 1
            attached[key] += tree.heads[d - 1] == h
    rows = table(tmp_path / "stats", "rates").query("key % 4096 < 8")
    assert by_columns(rows, "key") == candidates and dict(zip(rows["key"], rows["attached"])) == attached
    assert 0 < attached.total() < candidates.total()
    found = treetally.lookup(tmp_path / "stats", "the box")[0]
    assert found["attached"] == attached[stored_key(layouts.PAIRS, 0, 0, False, ["box", "the"])] > 0
    trained = treetally.train(trees, stats=tmp_path / "stats", runs=1)
    assert any(one.bucket == "95% to 100% attached" for one in trained.explain(["the", "box", "fell"])[0].buckets)


def test_a_model_without_a_pruner_counts_the_other_defaults(spark, folder, tmp_path):
    fast = treetally.train(sample(20, 9), tmp_path / "fast.model", parser="arc-eager")
    about = treetally.count(fast, folder / "text" / "0.txt.gz", tmp_path / "stats", clusters=8)
    assert about["features"] == ["clusters", "meta", "pairs", "vocabulary"]
    assert "guide" in treetally.train(sample(20, 9), stats=tmp_path / "stats", runs=1).info()["features"]
    assert "pruner" in call("count", fast.path, folder / "text", "-o", tmp_path / "no", "--features", "rates").refusal()
