import itertools

import numpy as np
import pytest

import treetally
from parser_core.features.batch import Field, hash_strings
from parser_core.features.table import Table
from parser_core.features.templates import Templates
from parser_core.learning.crf import Likelihood
from parser_core.learning.fusion import transformation_tables
from parser_core.learning.schedule import Schedule
from parser_core.resources import Embeddings
from parser_core.stages.graph_parser import GraphParser, weight_count
from parser_core.stages.pruner import train_pruner
from parser_core.stages.trees import Trees
from treetally.demo import sample


def assert_chart_score_is_feature_score(annotator, state, exact, tolerance_per_word):
    """With random weights, so that every feature matters."""
    weights = np.random.default_rng(5).integers(-3000, 3000, weight_count(state, annotator.tables), np.int16)
    scorer = GraphParser(state, annotator.tables, weights).scorer
    batch, _ = annotator.prepare(sample(25, 4), keep_tags=False)
    heads, scores = scorer.parse(batch, exact)
    for number, score in enumerate(scores):
        extracted = sum(weights[indices] @ values for indices, values in scorer.features(batch, number, heads))
        assert extracted == pytest.approx(score, abs=tolerance_per_word * int(batch.lengths[number]))


@pytest.mark.parametrize("reattach", [None, 0])
@pytest.mark.parametrize("exact", [False, True])
@pytest.mark.parametrize("decoder", ["eisner", "sibling", "carreras"])
def test_chart_score_equals_the_score_of_the_extracted_features(rich_model, decoder, exact, reattach):
    state = rich_model._annotator.state["parser"]
    whole_numbers = [spec for spec in state["sources"] if spec["type"] != "prior"]
    state = {**state, "decoder": decoder, "reattach": reattach, "sources": whole_numbers}
    assert_chart_score_is_feature_score(rich_model._annotator, state, exact, 0)


def test_real_valued_sources_agree_with_their_features_up_to_rounding(spark, folder, store, tmp_path):
    crf = treetally.train(folder / "train.conllu", parser="crf", epochs=10)
    treetally.count(crf, folder / "text" / "0.txt.gz", tmp_path, features="generative")
    for features, stats in (("generative", tmp_path), ("transformed", store)):
        annotator = treetally.train(sample(60, 1), stats=stats, features=features, runs=1, epochs=1)._annotator
        assert_chart_score_is_feature_score(annotator, annotator.state["parser"], True, 12)


def trees_of(annotator, sentences):
    return Trees.of(sentences, annotator.encode(sentences, keep_tags=True)[0])


@pytest.mark.parametrize("decoder", ["eisner", "edmonds"])
def test_crf_gradient_is_the_numeric_one(model, decoder):
    train = trees_of(model._annotator, sample(12, 3))
    pruner, priors = train_pruner(train.batch, train.heads, False, Schedule(1, 1))
    sources = [spec for spec in model._annotator.state["parser"]["sources"] if spec.get("factor") in (None, "ON_ARC")]
    design = {"decoder": decoder, "single_root": True, "pruner": pruner, "sources": sources}
    likelihood, random = Likelihood(design, {}, train, priors, 0.5, 1), np.random.default_rng(2)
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
    state = {**annotator.state["parser"], "decoder": "eisner", "sources": [spec]}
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
    spec = next(s for s in annotator.state["parser"]["sources"] if s["name"] == "meta" and s["factor"] == "ON_ARC")
    state = {**annotator.state["parser"], "decoder": "eisner", "sources": [{**spec, "kinds": ["core"]}]}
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
