import os
import subprocess
from dataclasses import replace
from pathlib import Path

import duckdb
import pandas as pd
import pytest
from commands import PROJECT, TREETALLY, call, kill_family, wait_for
from containers import CONTAINERS, as_zip

import treetally
from parser_core.formats import ReadOptions
from treetally.loop.demo import sample
from treetally_stats.annotation.folder import Folder
from treetally_stats.annotation.naming import names_of
from treetally_stats.annotation.parts import Recipe, parts_of, write_part
from treetally_stats.annotation.whole_shards import WholeCutter
from treetally_stats.corpus import pieces, shards
from treetally_stats.corpus.cutting import Selection

DOCUMENTS = {"x": "Ada  opened the box.\n\n Zoë & Chen worked.", "y": "The door fell."}
KEPT = "# sent_id = own\n1-2\tAda's" + "\t_" * 8 + "\n1\tAda\tada" + "\t_" * 7 + "\n2\t's" + "\t_" * 7 + "\tA=b\n\n"


def trees(sentences):
    return [replace(one, comments=[]) for one in sentences]


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.iterdir() if path.name[0] != "_"}


@pytest.fixture
def text(tmp_path):
    path = tmp_path / "text"
    treetally.write(sample(50, 1), path / "a" / "1.txt.gz", "tokens")
    (path / "b.jsonl").write_bytes(CONTAINERS["a.jsonl"](DOCUMENTS))
    (path / "c.zip").write_bytes(as_zip({"1.conllu": KEPT.encode(), "2.txt": b"Dara played ."}))
    return path


def test_every_format_has_the_words_and_trees_of_parse(spark, inflecting, text, tmp_path):
    expected = list(inflecting.parse_file(text))
    for format in ("conllu", "vertical", "parquet"):
        outcome = call("annotate", inflecting.path, text, "-o", tmp_path / format, "--output-format", format)
        assert f"Read {sum(map(len, expected))} tokens" in outcome.err
    found, vertical = (list(treetally.read(tmp_path / format)) for format in ("conllu", "vertical"))
    assert trees(found) == trees(expected)
    assert [[word[:8] for word in one] for one in vertical] == [[word[:8] for word in one] for one in expected]
    for written in (found, vertical):
        documents = [one.comment("newdoc") for one in written if one.comment("newdoc")]
        assert documents == ["a-1.txt.gz", "x", "y", "c.zip/1.conllu", "c.zip/2.txt"]
        assert len({one.comment("sent_id") for one in written} - {None}) == len(expected)
    words = pd.read_parquet(tmp_path / "parquet")
    columns = ["id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "deps", "misc"]
    assert list(words[columns].itertuples(index=False)) == [word for one in expected for word in one]
    texts = {**DOCUMENTS, "a-1.txt.gz": "\n".join(" ".join(one.forms) for one in sample(50, 1))}
    own = words[words.document.isin(texts)]
    assert [texts[word.document][word.start_char : word.end_char] for word in own.itertuples()] == list(own.form)
    assert set(own.document) == set(texts)
    query = f"select count(distinct (file, sentence)) from '{tmp_path}/parquet/*.parquet'"
    assert duckdb.sql(query).fetchall() == [(len(expected),)]
    assert spark.read.parquet(str(tmp_path / "parquet")).count() == len(words)


def test_only_what_changed_is_done_again_and_the_result_feeds_count(spark, model, rich_model, text, tmp_path):
    out = tmp_path / "out"
    treetally.annotate(model, text, out)
    before = stamps(out)
    assert treetally.annotate(model, text, out)["tokens_parsed_now"] == 0 and stamps(out) == before
    os.utime(text / "b.jsonl")
    (text / "a" / "1.txt.gz").unlink()
    (text / "c.zip").write_bytes(as_zip({"1.txt": b"Ada worked .\n" + b"a " * 2001}))
    (out / "notes.md").write_text("mine")
    about = treetally.annotate(model, text, out)
    assert (about["tokens_parsed_now"], about["too_long"], about["parts"]) == (3, 1, 2)
    (out / "notes.md").unlink()
    (out / "c.zip.00000.conllu").unlink()
    (tmp_path / "d.txt").write_text("Chen played .")
    assert "parsed again" in call("annotate", model.path, tmp_path / "d.txt", "-o", out, "--add").refusal()
    assert treetally.annotate(model, [text / "c.zip", tmp_path / "d.txt"], out, add=True)["tokens_parsed_now"] == 6
    assert stamps(out)["b.jsonl.00000.conllu"] == before["b.jsonl.00000.conllu"] and len(stamps(out)) == 3
    counted = treetally.count(model, out, tmp_path / "stats", features="pairs")
    assert counted["already_parsed"] == counted["sentences"] == 5
    assert treetally.train(sample(30, 1), silver=out, runs=1).info()["silver_words"] == counted["tokens"]
    assert "another model" in call("annotate", rich_model.path, text, "-o", out).refusal()
    assert "holds conllu" in call("annotate", model.path, text, "-o", out, "--output-format", "parquet").refusal()
    assert "holds other files" in call("annotate", model.path, out, "-o", text).refusal()


def test_pieces_and_shards_change_no_id_or_offset(model, tmp_path, monkeypatch):
    lines = [" ".join(one.forms) for one in sample(200, 1)]
    documents = {"first": "a " * 70 + "\n\n" + "\n\n".join(lines[:40])}
    documents |= {" " * start: "\n\n".join(lines[start : start + 4]) for start in range(40, 200, 4)}
    path, annotator = tmp_path / "a.jsonl", model._annotator
    path.write_bytes(CONTAINERS["a.jsonl"](documents))

    def annotated(name):
        folder, names = Folder(tmp_path / name), {str(path): "a"}
        cutter = WholeCutter(folder.state, Selection(ReadOptions(), max_length=60), names, with_spans=True)
        found = cutter.divided({"path": str(path), "bytes": path.stat().st_size, "stamp": None})
        for part in parts_of([cutter.cut(one, annotator) for one in found], names, Recipe("", "parquet", False)):
            write_part(folder.files, folder.state, part, annotator)
        return len(found), len(stamps(tmp_path / name)), pd.read_parquet(tmp_path / name)

    *_, whole = annotated("whole")
    monkeypatch.setattr(pieces, "PIECE_BYTES", 3000)
    monkeypatch.setattr(shards, "SHARD_TOKENS", 100)
    piece_count, part_count, divided = annotated("divided")
    assert 2 < piece_count < part_count and divided.equals(whole)
    assert whole.document[0] == "first" and whole.document.nunique() == len(documents)


def test_files_of_one_name_get_different_ones(tmp_path):
    paths = [f"{tmp_path}/{name}" for name in ("a/x", "b/x", "c/y z", "c/y?z", "_w")]
    names = list(map(names_of([{"path": path} for path in paths], paths, []).get, paths))
    assert names[:2] + names[4:] == ["a-x", "b-x", "file-_w"] and len(set(names)) == 5


@pytest.mark.spark
def test_a_killed_run_resumes_under_spark_submit(model, tmp_path):
    text, out = tmp_path / "text", tmp_path / "out"
    some = "".join(" ".join(one.forms) + "\n" for one in sample(100, 1))
    text.mkdir()
    for number in range(3):
        (text / f"{number}.txt").write_text(some * (330 + number))  # too much for two to share a task
    driver = subprocess.Popen([*TREETALLY, "annotate", model.path, text, "-o", out, "--master", "local[1]"])
    wait_for(lambda: list(out.glob("_treetally/done/[!.]*")))
    kill_family(driver)
    before = {path.name: path.stat().st_mtime_ns for path in out.glob("[!.]*.conllu")}
    assert 0 < len(before) < 3 and not (out / "_SUCCESS").exists()
    programs, job = Path(TREETALLY[0]).parent, PROJECT / "jobs" / "annotate.py"
    environment = {**os.environ, "PATH": f"{programs}:{os.environ['PATH']}", "PYSPARK_PYTHON": TREETALLY[0]}
    submit = [programs / "spark-submit", "--master", "local[2]", job, model.path, text, "-o", out]
    subprocess.run(submit, check=True, capture_output=True, env={**environment, "SPARK_LOCAL_IP": "127.0.0.1"})
    assert before.items() <= stamps(out).items() and (out / "_SUCCESS").exists()
    assert [path.read_text().count("# sent_id") for path in sorted(out.glob("*.conllu"))] == [33000, 33100, 33200]
    assert not list(out.rglob("*.parquet"))
