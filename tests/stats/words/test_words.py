import io
import itertools
from collections import Counter

import numpy as np
import pyarrow as pa
import pytest
from gensim.models import KeyedVectors
from scipy import sparse
from scipy.special import xlogy

import treetally
from treetally.loop.demo import sample
from treetally_stats.words import clusters, embedding_files, embeddings
from treetally_stats.words.counts import word_counts
from treetally_stats.words.exchange import Exchange
from treetally_stats.words.hierarchy import merge_order


def likelihood(joint):
    return sum(sign * xlogy(n, n).sum() for sign, n in ((1, joint), (-1, joint.sum(0)), (-1, joint.sum(1))))


def in_slices(table):
    return [table[start : start + 7] for start in range(0, len(table), 7)]


def test_after_exchange_no_word_has_a_better_class():
    random = np.random.default_rng(1)
    matrix = sparse.csr_matrix(random.poisson(random.gamma(0.3, 8, (32, 32))))
    classes = clusters.exchange_classes(matrix, 5, 30)
    reached = likelihood(clusters.class_bigrams(matrix, classes))
    assert set(classes[:30]) == set(range(5))
    for word, other in itertools.product(range(30), range(5)):
        moved = np.where(np.arange(32) == word, other, classes)
        assert likelihood(clusters.class_bigrams(matrix, moved)) <= reached + 0.01


@pytest.mark.parametrize("scale", [0.5, 30, 1e6])
def test_a_sweep_moves_each_word_to_its_best_class(scale):
    random = np.random.default_rng(3)
    matrix = sparse.csr_matrix(random.poisson(random.gamma(0.3, scale, (60, 60))))
    classes = (np.arange(60) % 12).astype(np.int32)
    exchange = Exchange(matrix, classes, clusters.class_bigrams(matrix, classes), 12)
    for word in range(48):
        choices = [np.where(np.arange(60) == word, other, classes) for other in range(12)]
        reached = [likelihood(clusters.class_bigrams(matrix, choice)) for choice in choices]
        exchange.sweep(np.array([word]))
        assert reached[classes[word]] >= max(reached) - 0.01


def test_each_merge_loses_the_least_likelihood():
    random = np.random.default_rng(2)
    matrix, classes = sparse.csr_matrix(random.poisson(random.gamma(0.5, 20, (11, 11)))), np.arange(11)
    for kept, absorbed in merge_order(matrix.toarray(), 9):
        after = {
            (a, b): likelihood(clusters.class_bigrams(matrix, np.where(classes == b, a, classes)))
            for a, b in itertools.combinations(sorted(set(classes[:9])), 2)
        }
        assert (kept, absorbed) == max(after, key=after.get)
        classes[classes == absorbed] = kept
    assert len(set(classes[:9])) == 1


def test_clusters_group_like_words_and_survive_the_paths_file():
    counts = Counter(pair for one in sample(3000, 1) for pair in itertools.pairwise(["", *one.forms, ""]))
    first, second = zip(*counts)
    clustered = clusters.induce(
        in_slices(pa.table({"first": first, "second": second, "count": list(counts.values())})), 14
    )
    paths = clusters.read_paths(io.BytesIO(clusters.format_paths(clustered).encode()), "paths")
    assert paths == {entry.word: entry.bits for entry in clustered}
    assert paths["Ada"] == paths["Chen"] != paths["opened"] == paths["lifted"]
    assert not any(a != b and a.startswith(b) for a, b in itertools.product(set(paths.values()), repeat=2))
    with pytest.raises(treetally.FormatError, match="line 2"):
        clusters.read_paths(io.BytesIO(b"01\ta\t3\nb\t01\t3\n"), "paths")


def test_a_word_seen_once_joins_the_words_that_end_like_it():
    """Its one pair of neighbours fits either class."""
    stems = ["".join(letters) for letters in itertools.product("bdgklm", "aeiou", "prst")]
    text = [[before, stem + end] for stem in stems for before, end in (("we", "ing"), ("the", "ness"))] * 30
    text += [["so", stem + end] for stem in stems for end in ("ing", "ness")] + [["so", "zuzing"], ["so", "zuzness"]]
    counts = Counter(pair for words in text for pair in itertools.pairwise(["", *words, ""]))
    first, second = zip(*counts)
    clustered = clusters.induce(
        in_slices(pa.table({"first": first, "second": second, "count": list(counts.values())})), 5
    )
    paths = {entry.word: entry.bits for entry in clustered}
    assert paths["zuzing"] == paths["baping"] != paths["bapness"] == paths["zuzness"]


@pytest.mark.parametrize("method", ["ordered", "skip-gram"])
def test_embeddings_put_like_words_together_and_repeat(method):
    text = [[form.lower() for form in one.forms] for one in sample(6000, 1)]
    trained = embeddings.train(text, method, False)
    unit = dict(zip(trained.words, trained.vectors / np.linalg.norm(trained.vectors, axis=1, keepdims=True)))
    assert unit["opened"] @ unit["lifted"] > unit["opened"] @ unit["hammer"]
    assert unit["hammer"] @ unit["rope"] > unit["hammer"] @ unit["ada"]
    assert (embeddings.train(text, method, False).vectors == trained.vectors).all()


@pytest.mark.parametrize("how", [{}, {"binary": True}, {"write_header": False}])
def test_files_that_gensim_writes_are_read(tmp_path, how):
    written = KeyedVectors(5)
    written.add_vectors(["7", "café", "猫"], np.random.default_rng(1).normal(size=(3, 5)).astype(np.float32))
    written.save_word2vec_format(str(tmp_path / "vectors.gz"), **how)
    found = embedding_files.read_file(tmp_path / "vectors.gz")
    assert found.words == ["7", "café", "猫"]
    assert found.vectors == pytest.approx(written.vectors)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a 1 2\nb 1 2 3\n", "line 2: expected a word and 2 numbers, found 3"),
        ("2 3\na 1 2 3\nb 1 2\n", "line 3: expected a word and 3 numbers, found 2"),
        ("a 1 2\nb 1 nan\n", "line 2: .*not a finite number"),
        ("3 2\na 1 2\n", "announces 3 vectors"),
        ("", "no vectors"),
        ("zzz 1 2\nyyy 2 1\n", "no word of the embeddings"),
    ],
)
def test_unusable_embeddings_are_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / "vectors").write_text(content)
    with pytest.raises(treetally.TreetallyError, match=cause):
        treetally.train(sample(5, 1), embeddings=tmp_path / "vectors")


def test_word_counts_from_bigrams_equal_plain_counts():
    text = [one.forms for one in sample(300, 1)]
    counts = Counter(pair for forms in text for pair in itertools.pairwise(["", *forms, ""]))
    first, second = zip(*counts)
    found = word_counts(in_slices(pa.table({"first": first, "second": second, "count": list(counts.values())})))
    assert Counter(dict(zip(found.forms, found.counts))) == Counter(itertools.chain(*text))
    assert Counter(dict(zip(found.forms, found.starts))) == Counter(forms[0] for forms in text)
    assert Counter(dict(zip(found.forms, found.stops))) == Counter(forms[-2] for forms in text)
