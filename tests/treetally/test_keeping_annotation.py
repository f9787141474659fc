"""`parse --keep-annotation`."""

from random import Random

import numpy as np
import pytest
from commands import call
from oracles import all_trees

from parser_core.decoders.graph import SCORE_UNIT
from treetally import Sentence

FORMS = ["Ada", "opened", "the", "box", "."]


def conllu(heads, labels="_ _ _ _ _"):
    rows = zip(FORMS, heads.split(), labels.split())
    return "".join(f"{n}\t{form}\t_\t_\t_\t_\t{head}\t{label}\t_\t_\n" for n, (form, head, label) in enumerate(rows, 1))


def test_one_arc_is_fixed_and_the_rest_is_parsed_again(model, tmp_path):
    (tmp_path / "in.conllu").write_text(conllu("_ 4 _ _ _", "_ _ amod _ _"))
    rows = [
        line.split("\t")
        for line in call("parse", model.path, tmp_path / "in.conllu", "--keep-annotation").out.split("\n")
    ]
    assert (rows[1][6], rows[2][7]) == ("4", "amod") and [row[6] for row in rows[:5]].count("0") == 1


@pytest.mark.parametrize(
    "heads, message", [("2 3 1 _ _", "line 1: word 1 is its own ancestor"), ("_ _ 9 _ _", "line 3: HEAD 9")]
)
def test_heads_that_make_no_tree_are_refused(model, tmp_path, heads, message):
    (tmp_path / "in.conllu").write_text(conllu(heads))
    assert message in call("parse", model.path, tmp_path / "in.conllu", "--keep-annotation").refusal()
    assert "--replace" in call("parse", model.path, tmp_path / "in.conllu", "--keep-annotation", "--replace").refusal()


def test_the_tree_is_the_best_of_all_that_agree(model):
    annotator, random, trees = model._annotator, Random(1), list(all_trees(5, True, True))
    parser = annotator.parser
    for _ in range(10):
        batch = annotator.prepare([Sentence(random.sample(FORMS, 5))])
        given = [head if random.random() < 0.3 else -1 for head in random.choice(trees)]
        if given.count(-1) == 5:
            continue

        def score(heads, batch=batch):
            features = parser.scorer.features(batch, 0, batch.spread(heads))
            return sum(parser.weights[indices] @ values for indices, values in features) / SCORE_UNIT

        agreeing = [tree for tree in trees if all(wanted in (-1, head) for wanted, head in zip(given, tree))]
        found = parser.parse(batch, given=batch.spread(given), exact=True)[batch.words]
        assert any(np.array_equal(found, tree) for tree in agreeing)
        assert score(found) == pytest.approx(max(map(score, agreeing)), abs=0.02)


def test_a_transition_parser_keeps_crossing_arcs_too(train_with):
    (parsed,) = train_with(parser="arc-eager").parse(
        [Sentence(FORMS, heads=[3, 4, None, None, None])], keep_annotation=True
    )
    parsed.check_tree()
    assert parsed.heads[:2] == [3, 4] and parsed.heads.count(0) == 1
