import numpy as np
import pytest
from oracles import all_trees, is_projective, is_tree, tree_score
from scipy.special import logsumexp

from parser_core.decoders import DECODERS
from parser_core.decoders.marginals import dense_marginals
from parser_core.decoders.narrowing import narrowed
from parser_core.decoders.projectivity import non_projective_words, projectivize
from parser_core.decoders.reattach import Reattaching


def problems(kept, count=40, longest=5):
    random = np.random.default_rng(7)
    for trial in range(count):
        size = trial % longest + 2
        arcs, parts = (random.integers(-99, 99, shape, np.int32) for shape in ((size, size), (3, size, size, size)))
        yield size - 1, random.random((size, size)) < kept, arcs, parts


def within(allowed, trees):
    return [heads for heads in trees if all(allowed[h, d] for d, h in enumerate(heads, 1))]


@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize("kept", [1, 0.6])
@pytest.mark.parametrize("name", DECODERS)
def test_decoder_finds_the_best_of_all_trees(name, kept, single_root):
    decoder, solvable = DECODERS[name](), 0
    for n, allowed, arcs, parts in problems(kept, count=60, longest=6 if name == "carreras" else 5):
        trees = within(allowed, all_trees(n, name != "edmonds", single_root))
        found = decoder.best_tree(allowed, arcs, parts, single_root)
        if not trees:
            assert found is None
            continue
        solvable += 1
        assert tuple(found[1]) in trees
        assert found[0] == tree_score(found[1], arcs, parts, decoder.kinds)
        assert found[0] == max(tree_score(heads, arcs, parts, decoder.kinds) for heads in trees)
    assert solvable > 20


@pytest.mark.parametrize("name", ["eisner", "sibling", "carreras"])
def test_reattachment_ends_where_no_single_move_gains(name):
    decoder, crossing = Reattaching(DECODERS[name](), 5), 0
    for n, allowed, arcs, parts in problems(1):
        score, heads = decoder.best_tree(allowed, arcs, parts)
        assert is_tree(heads) and heads.count(0) == 1
        assert score == tree_score(heads, arcs, parts, decoder.kinds)
        nearby = [tree for tree in all_trees(n, False, True) if sum(a != b for a, b in zip(tree, heads)) == 1]
        assert all(tree_score(tree, arcs, parts, decoder.kinds) <= score + 5 for tree in nearby)
        crossing += not is_projective(heads)
    assert crossing


@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize("margin", [1, 40, 150])
def test_narrowing_keeps_the_arcs_of_the_trees_within_the_margin(margin, single_root):
    checked = 0
    for n, allowed, arcs, parts in problems(0.8):
        scores = {tree: tree_score(tree, arcs, parts, 0) for tree in within(allowed, all_trees(n, True, single_root))}
        close = [tree for tree, score in scores.items() if score >= max(scores.values()) - margin]
        if close:
            kept = np.argwhere(narrowed(allowed, arcs, margin, single_root)).tolist()
            assert set(map(tuple, kept)) == {(h, d) for tree in close for d, h in enumerate(tree, 1)}
            checked += 1
    assert checked > 20


def test_projectivizing_keeps_as_many_arcs_as_possible():
    for heads in all_trees(5, False, True)[::5]:
        kept = lambda tree, heads=heads: sum(a == b for a, b in zip(tree, heads))  # noqa: E731
        assert bool(non_projective_words(heads)) != is_projective(heads)
        assert tuple(projectivize(heads)) in all_trees(5, True, True)
        assert kept(projectivize(heads)) == max(map(kept, all_trees(5, True, True)))


@pytest.mark.parametrize("scale", [0.02, 30])
@pytest.mark.parametrize("single_root", [True, False])
@pytest.mark.parametrize("kept", [1, 0.6])
@pytest.mark.parametrize("projective", [True, False])
def test_marginals_equal_sums_over_all_trees(projective, kept, single_root, scale):
    for n, allowed, arcs, _ in problems(kept):
        scores, trees = arcs * float(scale), within(allowed, all_trees(n, projective, single_root))
        log_partition, marginals = dense_marginals(allowed, scores, projective, single_root)
        totals = np.array([scores[list(heads), range(1, n + 1)].sum() for heads in trees])
        assert log_partition == pytest.approx(logsumexp(totals) if trees else -np.inf)
        expected = np.zeros_like(scores)
        for heads, total in zip(trees, totals):
            expected[list(heads), range(1, n + 1)] += np.exp(total - log_partition)
        assert marginals == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("projective", [True, False])
def test_marginals_stay_probabilities_on_a_long_sentence_with_huge_scores(projective):
    scores = np.random.default_rng(1).normal(0, 2000, (151, 151))
    log_partition, marginals = dense_marginals(np.ones_like(scores), scores, projective)
    best, _ = DECODERS["eisner" if projective else "edmonds"]().best_tree(np.ones_like(scores), scores.astype(np.int32))
    assert log_partition == pytest.approx(best, abs=200)
    assert marginals[:, 1:].sum(0) == pytest.approx(1, abs=1e-6)
    assert marginals[0].sum() == pytest.approx(1, abs=1e-6)
