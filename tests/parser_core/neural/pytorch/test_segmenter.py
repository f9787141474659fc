"""The segmenter of an encoder model."""

import json
import logging
import random
from functools import partial

import numpy as np
import pytest
import regex
import torch
from commands import call
from far_cues import far_cues
from inflected import inflected
from tiny_encoders import build_encoder

import treetally
from parser_core.formats.io.decoding import fail
from parser_core.formats.paragraphs import paragraphs_of
from parser_core.neural.encoder.atom_pieces import atom_pieces
from parser_core.neural.pytorch.dropout import NO_DROPOUT
from parser_core.neural.pytorch.encoder.pretrained import open_pretrained
from parser_core.neural.pytorch.segmenter import SegmenterNetwork
from parser_core.neural.segmenter.forward import SegmenterForward
from parser_core.neural.segmenter.task import SegmenterExamples, SegmenterTask
from parser_core.text.surface import running_text, tokens_of
from parser_core.tokenizer.neural.inputs import windows_over
from parser_core.tokenizer.neural.judging import Errors, Judge, best_shares, paragraphs_in
from parser_core.tokenizer.neural.replay import Replay

NEW = far_cues(200, 3)
PARAGRAPHS = [running_text(NEW[start : start + size]).strip() for start, size in enumerate([1, 2, 60, 3, 1, 25] * 6)]
AWKWARD = [
    *["ka-lo", "dulo", "etc.", "Ona", "open", "shut", "mira", ".", "[SEP]", "a" * 300, "3.25", "\u4e2d\u6587\u3002"],
    *["e\u0301", "\U0001f1eb\U0001f1f7", "\u200b", "\xad", "\ufb01", "\x01", "[1]", "-\n", "\n", "\n\n", "\t", "  "],
]


def as_text(sentences):
    return [(one.to_conllu(), one.spans) for one in sentences]


def test_it_learns_what_the_linear_tokenizer_cannot_see(segmenting):
    about, tokenizer, judge = segmenting.info()["tokenizer"], segmenting._annotator.tokenizer, Judge(paragraphs_in(NEW))
    assert about["segmenter"] == "encoder" and all(about["segmenter_shares"].values())
    assert min(judge.errors(tokenizer.quick)) > 10 and max(judge.errors(tokenizer)) <= 4
    scores = treetally.evaluate(NEW, segmenting.parse(running_text(NEW)))
    assert scores.word_f1 > 99.5 and scores.sentence_f1 > 97


def test_it_splits_given_tokens_too(segmenting):
    trees = [tree for tree in NEW if "dulo" in running_text([tree])]
    parsed = segmenting.parse([[token.form for token in tokens_of(tree)] for tree in trees], split_tokens=True)
    assert sum(one.forms == tree.forms for one, tree in zip(parsed, trees)) > 0.9 * len(trees)


def test_neither_batches_nor_threads_nor_a_replay_change_anything(segmenting):
    tokenizer, text = segmenting._annotator.tokenizer, "\n\n".join(PARAGRAPHS)
    whole = segmenting.tokenize(text)
    assert [one.forms for one in whole] == [one.forms for own in PARAGRAPHS for one in segmenting.tokenize(own)]
    assert as_text(tokenizer.sentences(paragraphs_of(text), threads=3)) == as_text(whole)
    replay = Replay(tokenizer)
    kept = {str(batch): json.dumps(replay.decide(batch)) for batch in replay.batches(paragraphs_of(text), "", fail)}
    replayed = replay.sentences(lambda batch: json.loads(kept[str(batch)]), paragraphs_of(text), "", fail)
    assert as_text(replayed) == as_text(whole)


@pytest.mark.parametrize("integers", [True, False])
def test_a_stretch_has_the_same_vectors_among_any_others(encoder, integers):
    model = treetally.train(inflected(20, 1), encoder=encoder, epochs=1, ensemble=1, integers=integers)
    encode = partial(model._annotator.encoder.atom_vectors, [1, 3])
    stretches = [tuple(f" {form}" for form in tree.forms) for tree in NEW[:40]]
    for stretch, together in zip(stretches, encode(stretches)):
        (alone,) = encode([stretch])
        assert np.array_equal(alone.vectors, together.vectors) and alone.vectors.shape == (len(stretch), 64)
        assert len(np.unique(alone.vectors, axis=0)) == len(stretch)


def test_a_paragraph_of_many_parts_streams(segmenting, monkeypatch):
    monkeypatch.setattr("parser_core.formats.paragraphs.PART_SIZE", 1500)
    text = running_text(NEW)
    assert len(paragraphs_of(text)) > 3
    assert treetally.evaluate(NEW, segmenting.parse(text)).sentence_f1 > 95


def test_the_promises_of_raw_text_hold(segmenting):
    rng, address = random.Random(1), "https://example.org/ka-lo?a=1"
    for _ in range(60):
        text = "".join(rng.choice(AWKWARD) + rng.choice(["", " "]) for _ in range(rng.randrange(1, 40)))
        text += f" see {address} mira mira open"
        sentences = segmenting.tokenize(text)
        spans = sorted({span for one in sentences for span in one.spans})
        visible = partial(regex.sub, r"[\s\u200b\xad\x01]", "")
        assert visible("".join(text[start:end] for start, end in spans)) == visible(text)
        assert address in sentences[-1].forms + sentences[-2 % len(sentences)].forms
        assert not any("\n\n" in text[one.spans[0][0] : one.spans[-1][1]] for one in sentences)
        inside = {
            place for match in regex.finditer(r"e\u0301|\U0001f1eb\U0001f1f7", text) for place in [match.start() + 1]
        }
        assert not inside & {end for _, end in spans}
    assert [len(segmenting.tokenize(line, presegmented=True)) for line in PARAGRAPHS[:3]] == [1, 1, 1]
    assert segmenting.tokenize(" \u200b ") == [] and segmenting.parse([["\u200b"]], split_tokens=True)[0].heads == [0]


@pytest.mark.parametrize("kind", ["bert", "roberta"])
def test_an_atom_has_the_pieces_that_overlap_it(tmp_path, kind):
    pretrained, rng = open_pretrained(build_encoder(tmp_path, kind), kind, None), random.Random(2)
    for _ in range(50):
        stretch = tuple(rng.choice(["", " "]) + rng.choice(["ab", "c", ",", "7", "\u4e2d", "\x01"]) for _ in range(9))
        found, placed, end = atom_pieces(stretch, pretrained.tokenizer, 1), pretrained.tokenizer.placed(stretch), 0
        for atom, first, stop in zip(stretch, found.firsts, found.stops):
            letters, end = set(range(end + atom.count(" "), end + len(atom))), end + len(atom)
            own = [place for place, (_, start, after) in enumerate(placed) if letters & set(range(start, after))]
            assert list(range(first, stop)) == own


def test_each_atom_is_owned_by_one_window_of_its_paragraph():
    lengths = [1, 150, 0, 151, 1000, 7]
    windows, paragraphs = list(windows_over(lengths)), np.repeat(np.arange(len(lengths)), lengths)
    assert [atom for window in windows for atom in window.owned] == list(range(sum(lengths)))
    assert all(len(set(paragraphs[read])) == 1 and set(owned) <= set(read) for read, owned in windows)


@pytest.mark.parametrize("has_vectors", [True, False])
def test_the_integer_pass_is_that_of_pytorch(has_vectors):
    rng = np.random.default_rng(1)
    features = rng.integers(0, 50, (60, 5), np.int32)
    vectors = rng.integers(-60, 60, (60, 32), np.int8) if has_vectors else None
    examples = SegmenterExamples(features=features, vectors=vectors, ends=None, choices=None, fitting=None)
    task = SegmenterTask(
        treebank=examples, silver=None, feature_rows=50, rule_components=[[0], [1, 2], [1]], seed=1, threads=1
    )
    torch.manual_seed(1)
    network = SegmenterNetwork(task).requires_grad_(False)
    network.features.normal_(0, 0.5), network.components.normal_(0, 0.3)
    hidden = network.read(torch.tensor(features), torch.tensor(vectors) if has_vectors else None, 3, NO_DROPOUT)
    forward = SegmenterForward(network.exported())
    own = forward.read(features, vectors, np.array([20, 20, 20]))
    rules = torch.nn.functional.linear(hidden, *network.rules()).numpy()
    assert rules.std() > 0.5 and forward.score_rules(own) == pytest.approx(rules, abs=0.1)
    assert forward.score_ends(own) == pytest.approx(network.ends(hidden).numpy(), abs=0.02)


def test_a_decision_that_it_would_harm_stays_with_the_linear_tokenizer():
    def errors_with(shares):
        return Errors(abs(shares["tokens"] - 65) + shares["multiwords"], 5)

    assert best_shares(errors_with) == {"tokens": 65, "multiwords": 0, "sentences": 0}


def test_a_tokenizer_that_hardly_errs_gets_none(encoder, caplog):
    with caplog.at_level(logging.INFO, "treetally"):
        logging.getLogger("treetally").addHandler(caplog.handler)
        model = treetally.train(inflected(200, 1), encoder=encoder, epochs=1, ensemble=1)
        logging.getLogger("treetally").removeHandler(caplog.handler)
    assert "needs no segmenter" in caplog.text and model.info()["tokenizer"]["segmenter"] is None


def test_without_dev_a_part_of_the_treebank_judges_and_threads_change_nothing(encoder, monkeypatch):
    monkeypatch.setattr("parser_core.neural.pytorch.segmenter._MOST_EPOCHS", 2)
    monkeypatch.setattr("parser_core.tokenizer.neural.training._LEAST_GAIN", -1)
    train = partial(treetally.train, far_cues(200, 1), encoder=encoder, epochs=1, ensemble=1)
    one, other = (train(threads=threads).info() for threads in (1, 2))
    assert one["tokenizer"]["segmenter"] == "encoder" and one["digest"] == other["digest"]


def test_spark_segments_as_one_machine_does(spark, segmenting, tmp_path):
    (tmp_path / "text").mkdir()
    for number in range(2):
        (tmp_path / "text" / f"{number}.txt").write_text("\n\n".join(PARAGRAPHS[number:8]))
    expected = list(segmenting.parse_file(tmp_path / "text", "text"))
    done = call("annotate", segmenting.path, tmp_path / "text", "--format", "text", "-o", tmp_path / "parsed")
    assert done.code == 0 and "Segmenting" in done.err and not list((tmp_path / "parsed").rglob("*s/*.json"))
    assert [one.words for one in treetally.read(tmp_path / "parsed")] == [one.words for one in expected]
    counted = treetally.count(segmenting, tmp_path / "text", tmp_path / "stats", format="text", features="vocabulary")
    assert (counted["sentences"], counted["tokens"]) == (len(expected), sum(map(len, expected)))
