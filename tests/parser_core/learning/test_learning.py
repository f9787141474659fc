import random
from functools import cache

import numpy as np
import pytest
from in_memory import training_context
from oracles import all_trees

from parser_core.decoders.graph import SCORE_UNIT
from parser_core.features.batch import Field, hash_strings
from parser_core.learning.learner import Learner
from parser_core.learning.schedule import Schedule
from parser_core.learning.shortcuts import learn_shortcuts, open_shortcuts
from parser_core.options.parsing import ParseOptions
from parser_core.sentence import Sentence
from parser_core.stages.graph.examples import Examples
from parser_core.stages.graph.fusion import fuse
from parser_core.stages.graph.mira import Mira
from parser_core.stages.graph.parser import GraphParser, weight_count
from parser_core.stages.graph.pruner import Priors
from parser_core.stages.graph.training import train_graph_parser, untrained_parser
from parser_core.stages.guide import Guide
from parser_core.stages.stage import BatchAnnotation
from parser_core.stages.tagging.tagger import Tagger
from parser_core.stages.transition.configuration import MOVES, Move, costs_after
from treetally.loop.demo import sample


@pytest.mark.parametrize(("sentences", "folds"), [(2, 5), (23, 5), (3000, 10)])
def test_jackknifing_predicts_each_sentence_once_by_a_model_that_never_saw_it(sentences, folds):
    predicted = []

    def apply(seen, some):
        assert sorted([*seen, *some]) == list(range(sentences))
        predicted.extend(some)

    assert Schedule(1, 2).jackknife(sentences, folds, list, apply) == list(range(sentences))
    assert sorted(predicted) == list(range(sentences))


@pytest.mark.parametrize("stage", [Tagger, Guide])
def test_later_stages_see_mistakes_where_the_treebank_can_only_be_learned_by_heart(stage):
    rng = random.Random(1)
    treebank = [
        Sentence(["".join(rng.choices("abcdefghij", k=8)), "."], upos=[rng.choice("NV"), "Z"], heads=heads)
        for heads in rng.choices([[0, 1], [2, 0]], k=200)
    ]
    context = training_context(treebank)
    batch, firsts = context.train.batch, context.train.batch.roots + 1

    def share_right():
        if stage is Guide:
            return np.mean(batch.fields[firsts, Field.GUIDE_HEAD] == context.train.heads[firsts])
        return np.mean(batch.fields[firsts, Field.UPOS] == hash_strings([one.upos[0] for one in treebank]))

    state = stage.train(context)
    assert share_right() < 0.65
    stage(state, context.shared).annotate(BatchAnnotation(treebank, batch, ParseOptions()))
    assert share_right() > 0.95


def test_the_parser_learns_to_follow_a_guide_that_knows_what_the_words_do_not_tell():
    trees = [
        Sentence(list("aaaa"), heads=list(heads)) for heads in random.Random(1).choices(all_trees(4, True, True), k=300)
    ]
    found = {}
    for features in ("none", "guide"):
        context = training_context(trees[:200], dev=trees[200:], features=features, runs=1)
        for some in (context.train, context.dev):
            some.batch.fields[:, Field.GUIDE_HEAD] = some.heads
        found[features] = train_graph_parser(context)["dev_uas"]
    assert found["none"] < 50 and found["guide"] > 95


def features_of(parser, batch, heads):
    total = np.zeros(len(parser.weights))
    for indices, values in parser.scorer.features(batch, 0, batch.spread(heads)):
        np.add.at(total, indices, values)
    return total


@pytest.mark.parametrize("cap", [1, 1e-4])
def test_a_mira_step_is_the_closed_form(cap):
    """Two words have two trees, so the wrong one, with its loss of 2, is known."""
    context = training_context([Sentence(["Owls", "hoot"], upos=["N", "V"], heads=[2, 0])], scales={"guide": 0.5})
    blank, batch = untrained_parser(context, ["base", "guide"]), context.train.batch
    learner = Learner(weight_count(blank, {}), SCORE_UNIT)
    parser = GraphParser(blank, {}, learner.weights)
    difference = features_of(parser, batch, [2, 0]) - features_of(parser, batch, [0, 1])
    rates = np.repeat([spec["scale"] ** 2 for spec in blank["sources"]], [source.size for source in parser.sources])
    examples = Examples(batch, context.train.heads, Priors(np.zeros(1, np.int64), np.zeros(9, np.int16)))
    expected = np.zeros(len(rates))
    for _ in range(2):
        expected += min(cap, (2 - expected @ difference) / (rates @ difference**2)) * rates * difference
        Mira(parser.scorer, learner, cap).learn(examples, np.arange(1))
        np.testing.assert_allclose(learner.current(), expected, atol=1e-7)
    assert (expected @ difference == pytest.approx(2)) == (cap == 1)


def moved(stack, following, heads, move):
    """The configuration after a move, or None if the move is not allowed."""
    top = stack[-1] if stack else None
    if move == Move.SHIFT:
        return (*stack, following), following + 1, heads
    if top is None:
        return None
    if move == Move.RIGHT_ARC:
        return (*stack, following), following + 1, (*heads[: following - 1], top, *heads[following:])
    if move == Move.REDUCE:
        return (stack[:-1], following, heads) if heads[top - 1] else None
    return None if heads[top - 1] else (stack[:-1], following, (*heads[: top - 1], following, *heads[top:]))


@pytest.mark.parametrize("gold", all_trees(5, True, True)[::7])
def test_the_dynamic_oracle_agrees_with_search(gold):
    def successors(state):
        return {move: after for move in MOVES if state[1] <= len(gold) and (after := moved(*state, move))}

    @cache
    def fewest_errors(state):
        """Words that are left without a head hang from the root."""
        errors = sum(found != wanted for found, wanted in zip(state[2], gold))
        return min(map(fewest_errors, successors(state).values()), default=errors)

    pending, checked = [(((), 1, (0,) * len(gold)), [])], 0
    while pending:
        state, moves = pending.pop()
        after = successors(state)
        if len(after) > 1:
            assert costs_after(gold, moves) == {
                m: fewest_errors(new) - fewest_errors(state) for m, new in after.items()
            }
            checked += 1
        pending += [(new, [*moves, move]) for move, new in after.items()]
    assert checked > 100


def test_a_fused_parser_scores_a_tree_by_the_two_parsers_shares():
    context, rng = training_context(sample(1, 3)), np.random.default_rng(1)
    one, other = (
        {**blank, "weights": rng.integers(-3000, 3000, weight_count(blank, {}), np.int16)}
        for blank in (untrained_parser(context, ["base"]), untrained_parser(context, ["guide", "base"]))
    )

    def score(state):
        parser = GraphParser(state, {})
        return parser.weights @ features_of(parser, context.train.batch, context.train.sentences[0].heads)

    assert abs(score(one) - score(other)) > 10_000
    for share in (0, 0.3, 1):
        fused = fuse(one, other, share, {}, None)
        assert score(fused) == pytest.approx((1 - share) * score(one) + share * score(other), abs=100)


def test_dev_gives_the_larger_share_to_the_better_parser(model):
    good, dev = model._annotator.parser.state, training_context(sample(200, 1, nouns=15), dev=sample(40, 2)).dev
    good = {**good, "pruner": {**good["pruner"], "margin": 100}}
    bad = {**good, "weights": -good["weights"]}
    assert fuse(bad, good, None, {}, dev)["fusion"] > 0.5 > fuse(good, bad, None, {}, dev)["fusion"]


def test_only_common_cues_without_exceptions_become_shortcuts():
    examples = [("the", 3)] * 50 + [("that", 3)] * 500 + [("that", 4)] * 5 + [("rare", 1)] * 5 + [("of", 0)] * 50
    cues, choices = zip(*examples)
    shortcuts = open_shortcuts(learn_shortcuts(hash_strings(cues), np.array(choices)))
    assert (shortcuts.get(hash_strings(["the", "that", "rare", "of", "new"])) - 1).tolist() == [3, -1, -1, 0, -1]
