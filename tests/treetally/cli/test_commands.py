import csv
import gzip
import json
import subprocess
import sys

import pytest
from commands import call, spawn
from inflected import inflected

import treetally
from treetally.loop.demo import sample

KEPT = """# sent_id = 7
1-2\tAda's\t_\t_\t_\t_\t_\t_\t_\tNote=kept
1\tAda\tada\tX\tNNP\tA=b\t_\t_\t2:dep\tC=d
2\t's\tbe\tX\tVBZ\t_\t_\t_\t_\t_
2.1\tis\t_\tAUX\t_\t_\t_\t_\t1:cop\t_
3\t10 000\u2028\t_\tX\tCD\t_\t_\t_\t_\tSpaceAfter=No

"""


def sentences_read(stats):
    return treetally.info(stats)["sentences"] + treetally.info(stats)["held_out"]


def test_only_predicted_columns_change(model, tmp_path):
    (tmp_path / "in.conllu").write_text(KEPT)
    for before, after in zip(
        KEPT.split("\n"), call("parse", model.path, tmp_path / "in.conllu").out.split("\n"), strict=True
    ):
        old, new = before.split("\t"), after.split("\t")
        if old[0].isdigit():
            assert new[6].isdigit()
            old[3], old[6:8] = new[3], new[6:8]
        assert old == new


@pytest.mark.parametrize("replace", [False, True])
def test_the_command_writes_what_the_librarys_sentences_hold(inflecting, tmp_path, replace):
    others = "".join(one.to_conllu() for one in inflected(30, 3) + sample(1500, 3))
    (tmp_path / "in.conllu").write_text(KEPT + others + KEPT.replace("Ada", "Ädå猫"))
    expected = "".join(one.to_conllu() for one in inflecting.parse_file(tmp_path / "in.conllu", replace=replace))
    flags = ["--replace"] if replace else []
    assert call("parse", inflecting.path, tmp_path / "in.conllu", "--threads", 2, *flags).out == expected


def test_tokens_parse_alike_in_the_command_and_the_library(inflecting, tmp_path):
    lines = [" ".join(one.forms) for one in inflected(30, 3) + sample(2000, 3)] + ["", " Ädå\u2003猫\t\xad 1 "]
    (tmp_path / "in.txt").write_text("\n".join(lines))
    expected = "".join(one.to_conllu() for one in inflecting.parse_file(tmp_path / "in.txt"))
    assert call("parse", inflecting.path, tmp_path / "in.txt", "--threads", 2).out == expected


def test_parse_streams_from_stdin_without_spark_or_java(model):
    code = "import sys; from treetally.cli import main\ntry: main()\n"
    code += "finally: assert not {'pyspark', 'pandas'} & set(sys.modules)"
    command = [sys.executable, "-P", "-c", code, "parse", model.path, "--format", "text"]
    done = subprocess.run(command, input=gzip.compress(b"Ada worked."), capture_output=True, env={"LC_ALL": "C"})
    assert done.returncode == 0, done.stderr
    assert b"2\tworked\t_\tVERB\t_\t_\t0\troot\t_\tSpaceAfter=No\n" in done.stdout


def test_bad_input_gets_one_message_and_no_output(model, folder, tmp_path):
    with open(model.path, "rb") as stream:
        whole = stream.read()
    files = {"cut": whole[:-9], "foreign": b"PK\3\4" * 30, "newer": whole[:8] + b"\x63" + whole[9:], "empty.txt": b""}
    files |= {"long.txt": b"a b\n" + b"a " * 2001, "bad.conllu": b"1\tonly two\n"}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    out, dev = tmp_path / "out", folder / "dev.conllu"
    for arguments, cause in [
        (["parse", tmp_path / "cut", dev], "truncated"),
        (["parse", tmp_path / "foreign", dev], "not a Treetally model"),
        (["parse", tmp_path / "empty.txt", dev], "not a Treetally model"),
        (["parse", tmp_path / "newer", dev], "upgrade"),
        (["parse", model.path, tmp_path / "absent"], "No such file"),
        (["parse", model.path, tmp_path / "long.txt"], "line 2: the sentence has 2,001 words"),
        (["parse", model.path, tmp_path / "bad.conllu"], "line 1: found 2 columns"),
        (["parse", model.path, dev, "--encoding", "morse"], "unknown encoding"),
        (["train", tmp_path / "empty.txt"], "no valid sentence"),
        (["train", dev, "--features", "magic"], "unknown feature"),
        (["train", dev, "--parser", "arc-eager", "--features", "meta"], "cannot use"),
        (["count", model.path, tmp_path / "empty.txt"], "is empty"),
        (["count", model.path, tmp_path / "*.gz"], "no file matches"),
        (["count", model.path, dev, "--sample", "2"], "--sample"),
        (["run", dev, "--dev", dev, "--corpus", tmp_path / "absent"], "no file matches"),
    ]:
        assert cause in call(*arguments, "-o", out).refusal()
        assert not out.exists()


@pytest.mark.spark
def test_the_demo_improves_on_its_baseline(tmp_path):
    outcome = spawn("demo", "-o", tmp_path)
    assert outcome.code == 0, outcome.err
    assert "McNemar" in outcome.out and "model-labelled" in outcome.out
    assert "baseline: " in outcome.out and "Epoch" not in outcome.err
    for command in outcome.out.splitlines()[-3:-1]:
        assert "opened" in subprocess.run(command, shell=True, check=True, capture_output=True, text=True).stdout
    outputs = (tmp_path / f"{name}.test.conllu" for name in ("baseline", "final"))
    comparison = treetally.compare(tmp_path / "sample" / "test.conllu", *outputs)
    assert comparison.second.uas > comparison.first.uas
    assert json.loads(call("info", tmp_path / "baseline.model", "--json").out)["features"] == []
    about, files = json.loads(call("info", tmp_path / "stats", "--json").out), tmp_path / "sample"
    scored = {tuple(one.forms) for name in ("dev", "test") for one in treetally.read(files / f"{name}.conllu")}
    held_out = sum(tuple(one.forms) in scored for one in treetally.read(files / "corpus.txt"))
    assert held_out and (about["sentences"], about["held_out"]) == (20_000 - held_out, held_out)


def test_run_resumes_and_redoes_only_what_changed(spark, folder, tmp_path):
    text = sorted((folder / "text").iterdir())
    run = ["run", folder / "train.conllu", "--dev", folder / "dev.conllu", "-o", tmp_path, "--runs", 1, "--clusters", 8]
    run += ["--features", "clusters,generative,pairs", "--corpus", *text[:2]]
    stamps = lambda: {path.stem: path.stat().st_mtime_ns for path in tmp_path.glob("*.model")}  # noqa: E731
    first, before = call(*run), stamps()
    assert first.code == 0, first.err
    assert call(*run).out == first.out and stamps() == before
    (tmp_path / "final.model").write_bytes(b"cut short")
    assert call(*run).out == first.out
    assert {name for name, stamp in stamps().items() if stamp != before[name]} == {"final"}
    assert call(*run, text[2]).code == 0
    assert stamps()["baseline"] == before["baseline"]
    assert sentences_read(tmp_path / "stats") == 7500


@pytest.mark.parametrize(("study", "rows"), [("text,kinds", 5), ("treebank", 3), ("categories", 8)])
def test_experiments_write_a_table_and_a_plot(spark, folder, tmp_path, study, rows):
    treetally.write(sample(100, 1, nouns=10), tmp_path / "train.conllu")
    arguments = [tmp_path / "train.conllu", "--dev", folder / "dev.conllu", "--corpus", folder / "text" / "0.txt.gz"]
    outcome = call(
        "experiment", *arguments, "-o", tmp_path / "out", "--features", "meta", "--runs", 1, "--study", study
    )
    assert outcome.code == 0, outcome.err
    name = tmp_path / "out" / "experiments" / study.split(",")[0]
    table = list(csv.DictReader(name.with_suffix(".csv").read_text().splitlines()))
    assert len(table) == rows and len({row["uas"] for row in table}) > 1
    assert name.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    assert sentences_read(tmp_path / "out" / "stats") == 2500
