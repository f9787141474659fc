"""Languages by name, against a local server with the paths of the real ones."""

import gzip
import hashlib
import json
import os
import pty
import shutil
import subprocess
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pandas as pd
import pytest
from commands import TREETALLY, call, free_port
from containers import as_tar

import treetally
from treetally import Sentence, getting
from treetally.catalogue.names import catalogue, entries_named
from treetally.loop.demo import sample

GSD = "/UniversalDependencies/UD_German-GSD/tar.gz/refs/tags/r2.18"
TEXT = "/datasets/HuggingFaceFW/fineweb-2/resolve/main/data/deu_Latn/test/000_00000.parquet"


def archive(files):
    return gzip.compress(as_tar(files))


def treebank(*splits, **others):
    trees = {split: "".join(map(Sentence.to_conllu, sample(40, seed))).encode() for seed, split in enumerate(splits)}
    return archive({f"UD-r2.18/de_gsd-ud-{split}.conllu": content for split, content in trees.items()} | others)


@pytest.fixture
def server(tmp_path, monkeypatch):
    class Handler(BaseHTTPRequestHandler):
        files, asked, breaks = {GSD: treebank("train-a", "train-b", "dev", "test")}, [], 0

        def do_GET(self):
            self.asked.append(self.path)
            if self.path not in self.files:
                return self.send_error(404)
            self.send_response(200)
            self.send_header("Content-Length", str(len(self.files[self.path])))
            self.end_headers()
            self.wfile.write(self.files[self.path][: 100 if len(self.asked) <= self.breaks else None])

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=[0.02], daemon=True).start()
        for name in ("TREETALLY_UD_MIRROR", "HF_ENDPOINT"):
            monkeypatch.setenv(name, f"http://127.0.0.1:{running.server_port}")
        monkeypatch.setenv("TREETALLY_CACHE", str(tmp_path / "cache"))
        monkeypatch.delenv("TREETALLY_MODELS", raising=False)
        monkeypatch.chdir(tmp_path)
        Path("in.txt").write_text("Ada opened the box .\n")
        yield Handler
        running.shutdown()


def test_every_name_finds_its_treebank_and_a_default_has_words_if_any_has():
    assert [entries_named(name)[0].name for name in ("de", "german", "DE_GSD", "deu", "UD_German-GSD")] == [
        "de_gsd"
    ] * 5
    assert [entries_named(name)[0].name for name in ("ar", "ja")] == ["ar_padt", "ja_gsd"]
    for entry in catalogue():
        assert entries_named(entry.name) == [entry] and (
            entries_named(entry.language)[0].has_words or not entry.has_words
        )


def test_it_asks_first_and_then_needs_no_network(server):
    refusal = call("parse", "de", "in.txt").refusal()
    assert all(part in refusal for part in ("UD_German-GSD", "CC BY-SA 4.0", "minute", "--yes")) and not server.asked
    server.breaks = 1
    first = call("parse", "de", "in.txt", "--yes")
    assert "\troot\t" in first.out and server.asked == [GSD] * 2
    assert call("parse", "German", "in.txt").out == first.out and treetally.load("de_gsd").info()["sentences"] == 80
    assert call("train", "de", "--runs", 1, "-o", "own.model").code == 0 and len(server.asked) == 2
    (listed,) = json.loads(call("languages", "de_gsd", "--json").out)
    assert listed["default"] and listed["cached"] == ["model", "treebank"]


def test_a_terminal_is_asked_although_the_text_comes_through_a_pipe(server):
    ours, theirs = pty.openpty()
    shell = ["sh", "-c", 'exec 2>"$0"; exec 3<>"$0"; echo "Ada worked ." | "$@"', os.ttyname(theirs)]
    process = subprocess.Popen(
        [*shell, *TREETALLY, "-q", "parse", "de"], stdout=subprocess.PIPE, start_new_session=True
    )
    assert b"This will fetch" in os.read(ours, 1000)
    os.write(ours, b"y\n")
    assert b"\troot\t" in process.communicate(timeout=120)[0]


def test_a_path_wins_and_a_misspelt_name_gets_near_ones(server, model):
    shutil.copy(model.path, "de")
    assert treetally.load("de").info() == model.info() and not server.asked
    assert "German" in call("parse", "Germna", "in.txt").refusal()
    assert "de_gsd" in call("get", "de_gds").refusal()


def test_two_processes_train_once(server):
    command = [*TREETALLY, "parse", "de", "in.txt", "--yes"]
    processes = [subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) for _ in range(2)]
    (one, notes), (other, more_notes) = (process.communicate() for process in processes)
    assert one == other != "" and (notes + more_notes).count("Training the tagger") == len(server.asked) == 1


def test_a_huge_treebank_gives_a_quick_model_first_and_get_takes_it_all(server, monkeypatch):
    monkeypatch.setattr(getting, "QUICK_WORDS", 300)
    monkeypatch.setattr(getting, "_WORDS_PER_STRETCH", 20)
    assert 200 < treetally.load("de", yes=True).info()["words"] < 340
    whole = treetally.get("de", parser="arc-eager").info()
    assert (whole["sentences"], whole["parser"]) == (80, "arc-eager") and treetally.load("de").info() == whole
    assert "--min-count needs --text" in call("get", "de", "--min-count", 2).refusal()


def test_only_a_test_file_gives_a_model_with_a_warning(server):
    server.files[GSD] = treebank("test")
    done = call("parse", "de", "in.txt", "--yes")
    assert "no training file" in done.err and "\troot\t" in done.out


def test_an_archive_stays_in_its_folder_and_within_limits(server, tmp_path):
    server.files[GSD] = archive({"top/de-ud-train.conllu": bytes(60 << 20)})
    assert "unpacks to far more" in call("get", "de", "--yes").err
    server.files[GSD] = treebank("train")[:-200]
    assert "damaged" in call("get", "de", "--yes").err
    assert not [path for path in tmp_path.rglob("*") if "UD_" in path.name and path.suffix != ".lock"]
    server.files[GSD] = treebank("train", **{"../../up.conllu": b"x", f"{tmp_path}/absolute.conllu": b"x"})
    assert call("get", "de", "--yes", "--runs", 1).code == 0
    assert [path.name for path in tmp_path.rglob("*.conllu")] == ["de_gsd-ud-train.conllu"]


def test_without_a_network_it_says_what_to_do_by_hand(server, monkeypatch):
    monkeypatch.setenv("TREETALLY_UD_MIRROR", f"http://127.0.0.1:{free_port()}")
    done = call("parse", "de", "in.txt", "--yes")
    assert done.code == 1 and "By hand: get UD_German-GSD" in done.err


def test_a_published_model_is_taken_without_training(server, model, monkeypatch):
    content = Path(model.path).read_bytes()
    server.files["/m/UD_German-GSD.model"] = content
    server.files["/m/SHA256SUMS"] = f"{hashlib.sha256(content).hexdigest()}  UD_German-GSD.model\n".encode()
    monkeypatch.setenv("TREETALLY_MODELS", os.environ["HF_ENDPOINT"] + "/m/")
    assert treetally.load("German").info() == model.info() and GSD not in server.asked


def test_with_text_it_makes_the_whole_run(spark, server):
    server.files[TEXT] = pd.DataFrame({"text": [" ".join(one.forms) for one in sample(300, 9)]}).to_parquet()
    assert "FineWeb 2 (licence ODC-By)" in call("get", "de", "--text").refusal()
    assert treetally.get("de", text=True, yes=True, features="meta", runs=1).info()["features"] == ["meta"]
    assert treetally.load("de").info()["text_tokens"] > 1000
    assert "--corpus" in call("get", "en", "--text", "--yes").refusal()
