import itertools

import numpy as np
import pytest
from in_memory import count_in_memory, tagged_batch, training_context
from inflected import inflected
from oracles import all_trees, ancestors

import treetally
from parser_core.features.batch import Batch, Field, hash_strings
from parser_core.features.layouts import frequency_shift
from parser_core.features.resources import Embeddings
from parser_core.features.templates import Templates
from parser_core.kernels.table import Table
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.stages.graph.crf import Likelihood
from parser_core.stages.graph.fusion import transformation_tables
from parser_core.stages.graph.parser import GraphParser, weight_count
from parser_core.stages.graph.pruner import train_pruner
from parser_core.stages.graph.training import untrained_parser
from parser_core.stages.transition.pair_features import PairFeatures
from parser_core.stages.transition.training import pair_feature_rows
from parser_core.treebank.trees import Trees
from treetally.loop.demo import sample
from treetally.training.trainer_cache import TrainerCache


def assert_chart_score_is_feature_score(annotator, state, exact, tolerance_per_word, sentences=None):
    """With random weights, so that every feature matters."""
    weights = np.random.default_rng(5).integers(-3000, 3000, weight_count(state, annotator.tables), np.int16)
    scorer = GraphParser(state, annotator.tables, weights).scorer
    batch = annotator.prepare(sentences or sample(25, 4))
    heads, scores = scorer.parse(batch, exact, whole=True)
    for number, score in enumerate(scores):
        extracted = sum(weights[indices] @ values for indices, values in scorer.features(batch, number, heads))
        assert extracted == pytest.approx(score, abs=tolerance_per_word * int(batch.lengths[number]))


@pytest.mark.parametrize("reattach", [None, 0])
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("decoder", ["eisner", "sibling", "carreras"])
def test_chart_score_equals_the_score_of_the_extracted_features(rich_model, decoder, exact, reattach):
    state = rich_model._annotator.parser.state
    whole_numbers = [spec for spec in state["sources"] if spec["type"] != "prior"]
    state = {**state, "decoder": decoder, "reattach": reattach, "sources": whole_numbers}
    assert_chart_score_is_feature_score(rich_model._annotator, state, exact, 0)


@pytest.mark.parametrize("reattach", [None, 0])
@pytest.mark.parametrize("decoder", ["eisner", "sibling", "carreras"])
def test_leaving_out_what_all_trees_share_changes_no_tree(rich_model, decoder, reattach):
    annotator, random = rich_model._annotator, np.random.default_rng(3)
    state = {**annotator.parser.state, "decoder": decoder, "reattach": reattach}
    weights = random.integers(-3000, 3000, weight_count(state, annotator.tables), np.int16)
    scorer = GraphParser(state, annotator.tables, weights).scorer
    batch = annotator.prepare([Sentence(one.forms[2:] + one.forms[:3]) for one in sample(200, 4)])
    (short_heads, short_scores), (heads, scores) = scorer.parse(batch), scorer.parse(batch, whole=True)
    assert short_heads.tolist() == heads.tolist() and short_scores.tolist() != scores.tolist()


def test_real_valued_sources_agree_with_their_features_up_to_rounding(folder, resources):
    crf = treetally.train(folder / "train.conllu", parser="crf", epochs=10)
    expected_counts, trainers = count_in_memory(crf, sample(500, 10), ["generative"]), TrainerCache(sample(60, 1), [])
    for features, own in (("generative", expected_counts), ("transformed", resources)):
        annotator = trainers.train(TrainOptions(features=features, runs=1, epochs=1), own)._annotator
        assert_chart_score_is_feature_score(annotator, annotator.parser.state, True, 12)


def test_agreement_and_crossing_score_what_their_features_say():
    annotator = treetally.train(inflected(40, 1), non_projective=True, runs=1, epochs=1)._annotator
    sources = [spec for spec in annotator.parser.state["sources"] if spec["type"] != "prior"]
    assert {"agreement", "crossing"} <= {spec["type"] for spec in sources}
    state = {**annotator.parser.state, "sources": sources}
    assert_chart_score_is_feature_score(annotator, state, True, 0, inflected(60, 2))


def test_crossing_features_fire_for_each_arc_with_a_gap_and_read_the_gaps_highest_word():
    context, words = training_context([Sentence(list("abcde"), heads=[0, 1, 1, 1, 1])]), "abcde"
    spec = {"name": "crossing", "type": "crossing", "factor": "ON_TRIPLE", "templates": ["cw"], "scale": 1, "bits": 20}
    scorer = GraphParser({**untrained_parser(context, []), "sources": [spec]}, {}, np.zeros(1 << 20, np.int16)).scorer
    batch, templates = context.train.batch, Templates(["cw"], "hdc")
    for heads in all_trees(5, False, False):
        for d, (indices, _) in enumerate(scorer.features(batch, 0, batch.spread(heads)), 1):
            h = heads[d - 1]
            gap = [b for b in range(min(h, d) + 1, max(h, d)) if h not in ancestors(heads, b)]
            highest = sorted(gap, key=lambda b: len(ancestors(heads, b)))[:1]  # noqa: B023
            assert indices[2:].tolist() == [
                templates.key(0, hash_strings([words[b - 1]]), d > h) >> 44 for b in highest
            ]


def trees_of(annotator, sentences):
    return Trees.of(sentences, tagged_batch(annotator, sentences))


@pytest.mark.parametrize("decoder", ["eisner", "edmonds"])
def test_crf_gradient_is_the_numeric_one(decoder):
    context = training_context(sample(12, 3), parser="crf", l2=0.5, non_projective=decoder == "edmonds")
    blank, (_, priors) = untrained_parser(context, ["pruner", "base"]), context.once(train_pruner)
    assert blank["decoder"] == decoder
    likelihood, random = Likelihood(blank, context, priors), np.random.default_rng(2)
    point = random.normal(0, 0.1, len(likelihood.used))
    for direction in random.normal(0, 1, (4, len(point))):
        ahead, behind = (likelihood(point + step * direction)[0] for step in (1e-3, -1e-3))
        assert likelihood(point)[1] @ direction == pytest.approx((ahead - behind) / 2e-3, rel=5e-3, abs=0.02)


def test_transformed_features_equal_the_explicit_similarity_matrix(model):
    annotator, random = model._annotator, np.random.default_rng(9)
    seen, fresh = sample(150, 1, nouns=4), sample(10, 8)
    words = sorted({form.lower() for sentence in seen + fresh for form in sentence.forms})
    vectors = random.normal(0.3, 1, (len(words), 6))
    unit = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
    similarity = dict(zip(itertools.product(words, words), np.round(unit @ unit.T, 3).clip(0).ravel()))

    def arcs(sentence):
        return [
            (sentence.forms[h - 1].lower(), sentence.forms[d - 1].lower(), d > h) if h else None
            for d, h in enumerate(sentence.heads, 1)
        ]

    listed = [arc for sentence in seen for arc in arcs(sentence) if arc]
    indexed = {arc for arc in listed if listed.count(arc) >= 2}
    spec = {"name": "transformed", "type": "transformed", "factor": "ON_ARC", "templates": ["hw, dw"], "scale": 1}
    spec |= {"bits": 22, "nearest": 3, "breadth": len(words) ** 2}
    tables = transformation_tables([spec], Embeddings(words, vectors), trees_of(annotator, seen))
    state = {**annotator.parser.state, "decoder": "eisner", "sources": [spec]}
    scorer, test = GraphParser(state, tables, np.zeros(1 << 22, np.int16)).scorer, trees_of(annotator, fresh)
    templates = Templates(["hw, dw"], "hd")
    row_of = {arc: templates.key(0, hash_strings(arc[:2]), arc[2]) >> 42 for arc in indexed}
    for number, sentence in enumerate(fresh):
        for arc, (indices, values) in zip(arcs(sentence), scorer.features(test.batch, number, test.heads)):
            if arc:
                column = {
                    row_of[h, d, side]: similarity[arc[0], h] * similarity[arc[1], d]
                    for h, d, side in indexed
                    if side == arc[2]
                }
                fired = dict(zip(indices[1::2].tolist(), values[1::2]))  # the others are joined with distance
                assert list(fired.values()) == pytest.approx(sorted(filter(None, column.values()))[::-1][:3], abs=2e-3)
                assert fired == pytest.approx({row: column[row] for row in fired}, abs=2e-3)


def test_every_bucket_of_every_template_has_a_weight_of_its_own(rich_model):
    annotator = rich_model._annotator
    spec = next(s for s in annotator.parser.state["sources"] if s["name"] == "meta" and s["factor"] == "ON_ARC")
    state = {**annotator.parser.state, "decoder": "eisner", "sources": [{**spec, "kinds": ["core"]}]}
    trees = trees_of(annotator, sample(1, 5))
    fields, templates = trees.batch.fields[trees.batch.roots[0] :], Templates(spec["templates"], "hd")
    head = trees.heads[trees.batch.words[0]]
    key = templates.key(spec["templates"].index("hw, dw"), fields[[head, 1], Field.WORD], False)
    seen = []
    for bucket in range(4):
        tables = {"meta": Table.of(np.array([key], np.uint64), np.array([bucket]))}
        scorer = GraphParser(state, tables, np.zeros(weight_count(state, tables), np.int16)).scorer
        seen += scorer.features(trees.batch, 0, trees.heads)[0][0].tolist()
    assert len(set(seen)) == len(spec["templates"]) + 3


def test_a_transformed_arc_scores_its_neighbours_weights_by_similarity():
    """Equation 6 by hand: the score is the sum of similarity times weight over the indexed features."""
    context = training_context(
        [Sentence([noun, verb], heads=[2, 0]) for noun, verb in [("cat", "naps"), ("dog", "runs")] * 2]
    )
    angles = {"cat": 0.0, "dog": 0.9, "fox": 0.3, "naps": 2.6, "runs": 3.1}
    vectors = np.array([[np.cos(angle), np.sin(angle)] for angle in angles.values()])
    spec = {"name": "transformed", "type": "transformed", "factor": "ON_ARC", "templates": ["hw, dw"], "scale": 1}
    spec |= {"bits": 20, "nearest": 4, "breadth": 25}
    tables = transformation_tables([spec], Embeddings(list(angles), vectors), context.train)
    weights = np.zeros(1 << 20, np.int16)
    for pair, weight in ((["naps", "cat"], 9000), (["runs", "dog"], 4000)):
        weights[Templates(["hw, dw"], "hd").key(0, hash_strings(pair), False) >> 44] = weight
    parser = GraphParser({**untrained_parser(context, []), "decoder": "eisner", "sources": [spec]}, tables, weights)
    _, (score,) = parser.scorer.parse(context.shared.lexicon.encode([["fox", "naps"]]), True)
    assert score == pytest.approx(9000 * np.cos(0.3) + 4000 * np.cos(0.6) * np.cos(0.5), rel=2e-3)


def test_pair_features_read_the_bucket_of_their_own_words_length_and_direction():
    batch = Batch([["a", "b", "c", "d", "e"]])

    def keys(name, top, following, *entries):
        """An entry is a head, its dependent, the dependency's length and a frequency bucket."""
        stored = [Templates(["hw, dw"], "hd").key(0, hash_strings([h, d]), h < d) for h, d, _, _ in entries]
        payloads = [bucket << frequency_shift(length) for _, _, length, bucket in entries]
        table = Table.of(np.array(stored, np.uint64), np.array(payloads, np.uint16))
        return tuple(PairFeatures(table, pair_feature_rows([name])).keys(batch, 0, top, following))

    words = {"D1-TN0": ("c", 1), "D1-TN1": ("d", 1), "D1-TN-1": ("b", 1), "D2-TN0": ("c", 2), "D2-TN1": ("d", 2)}
    for name, own in words.items():
        for other, length in itertools.product("bcde", (1, 2)):
            entries = [(*pair, length, bucket) for pair in (("a", other), (other, "a")) for bucket in (1, 4)]
            seen = {keys(name, 1, 3), *(keys(name, 1, 3, entry) for entry in entries)}
            assert len(seen) == (5 if (other, length) == own else 1)
    assert [bool(keys("D2-TN0", 1, following)) for following in (2, 3, 4)] == [False, True, False]
