"""Encoders whose tokenizers are not a `tokenizer.json`, and what is said when one cannot be had or has changed."""

import json
import shutil
import sys
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import sentencepiece
from commands import spawn
from inflected import inflected
from tiny_encoders import LETTERS, build_encoder

import treetally
from parser_core.neural.pytorch.encoder.pretrained import open_pretrained
from treetally.loop.demo import sample


def with_tokenizer(folder, kind, settings):
    build_encoder(folder, kind)
    (folder / "tokenizer.json").unlink()
    (folder / "tokenizer_config.json").write_text(json.dumps(settings))
    return folder


def check_it_trains_and_parses(folder):
    model = treetally.train(inflected(30, 1), folder / "a.model", encoder=folder, epochs=1, ensemble=1)
    assert treetally.load(model.path).parse(inflected(1, 2)[0].forms)[0].heads.count(0) == 1
    pretrained = open_pretrained(folder, "it", None)
    pieces = pretrained.tokenizer.of(" box")
    assert pieces and pretrained.unknown not in pieces and pieces != pretrained.tokenizer.of(" door")
    assert len(pretrained.tokenizer.opening) == len(pretrained.tokenizer.closing) == 1


def test_an_encoder_with_only_a_sentencepiece_file(tmp_path, monkeypatch):
    folder = with_tokenizer(tmp_path, "roberta", {"tokenizer_class": "XLMRobertaTokenizer"})
    lines, prefix = (" ".join(one.forms) for one in sample(300, 1)), folder / "sentencepiece.bpe"
    sentencepiece.SentencePieceTrainer.train(sentence_iterator=lines, model_prefix=prefix, vocab_size=80, minloglevel=2)
    check_it_trains_and_parses(folder)
    monkeypatch.setitem(sys.modules, "sentencepiece", None)
    with pytest.raises(treetally.TreetallyError, match="needs sentencepiece"):
        open_pretrained(folder, "it", None)


@pytest.mark.parametrize("name", ["PhobertTokenizer", "BertweetTokenizer"])
def test_an_encoder_with_a_tokenizer_in_python(tmp_path, name):
    folder = with_tokenizer(tmp_path, "roberta", {"tokenizer_class": name})
    (folder / "vocab.txt").write_text("".join(f"{letter}{mark} 1\n" for letter in LETTERS[:40] for mark in ("", "@@")))
    (folder / "bpe.codes").write_text("q q 1\n")
    check_it_trains_and_parses(folder)


def test_a_tokenizer_that_needs_another_package_names_it(tmp_path, monkeypatch):
    settings = {"tokenizer_class": "BertJapaneseTokenizer", "word_tokenizer_type": "mecab"}
    (with_tokenizer(tmp_path, "bert", settings) / "vocab.txt").write_text("[PAD]\n[UNK]\n[CLS]\n[SEP]\n[MASK]\n猫\n")
    monkeypatch.setitem(sys.modules, "fugashi", None)
    with pytest.raises(treetally.TreetallyError, match="needs a package.*fugashi"):
        open_pretrained(tmp_path, "it", None)


def test_a_tokenizer_that_has_lost_its_normaliser_is_refused(encoder, model_of_kind, tmp_path):
    path = shutil.copytree(encoder, tmp_path / "encoder") / "tokenizer.json"
    path.write_text(json.dumps({**json.loads(path.read_text()), "normalizer": None}))
    with pytest.raises(treetally.TreetallyError, match="cuts words otherwise"):
        treetally.load(model_of_kind("encoder").path, encoder=path.parent).parse("Ada worked.")


class Gate(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(401)
        self.send_header("X-Error-Code", "GatedRepo")
        self.end_headers()

    def log_message(self, *_):
        pass


def test_a_gated_encoder_says_how_to_log_in(folder, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Gate) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        variables = {"HF_ENDPOINT": f"http://127.0.0.1:{server.server_port}", "HF_HOME": str(tmp_path)}
        outcome = spawn("train", folder / "dev.conllu", "--encoder", "ada/gated", "-o", tmp_path / "a", env=variables)
        server.shutdown()
    assert "hf auth login" in outcome.refusal()
