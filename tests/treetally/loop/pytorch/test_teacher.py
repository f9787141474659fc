"""Networks on Spark, `run --teacher` and `run --neural`."""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter

import pytest
from commands import call, kill_family, wait_for
from far_cues import far_cues
from inflected import inflected
from standalone import standalone

import treetally
from parser_core.formats import ReadOptions
from parser_core.text.surface import running_text, tokens_of
from parser_core.tokenizer.neural.judging import Judge, paragraphs_in
from treetally.loop.demo import sample
from treetally_jobs.job import Job
from treetally_jobs.spark.session import Cluster
from treetally_jobs.teaching_tokens import TextSampling, segmented_sample
from treetally_stats.corpus.discovery import find_files
from treetally_stats.corpus.sifting import held_out_hashes
from treetally_stats.storage.store import Store


@pytest.fixture
def without_its_encoder(encoder, tmp_path):
    """A model whose encoder only the driver knows the place of."""
    shutil.copytree(encoder, tmp_path / "first")
    treetally.train(inflected(100, 1), tmp_path / "model", encoder=tmp_path / "first", epochs=4, ensemble=1)
    shutil.rmtree(tmp_path / "first")
    return treetally.load(tmp_path / "model", encoder=encoder)


def test_spark_takes_the_encoder_to_its_workers(spark, without_its_encoder, tmp_path):
    model, tokens = without_its_encoder, [sentence.forms for sentence in inflected(50, 4)]
    expected = model.parse(tokens)
    treetally.write(expected, tmp_path / "in.txt", "tokens")
    treetally.annotate(model, tmp_path / "in.txt", tmp_path / "parsed")
    assert [one.words for one in treetally.read(tmp_path / "parsed")] == [one.words for one in expected]
    assert not list(tmp_path.rglob("*.encoder"))
    frame = spark.createDataFrame([(forms,) for forms in tokens], "tokens array<string>")
    rows = treetally.with_parses(frame, model, "tokens").collect()
    assert [[word.head for word in row.parses[0]] for row in rows] == [one.heads for one in expected]
    treetally.write(expected, tmp_path / "in.conllu")
    counted, given = (
        treetally.count(model, tmp_path / name, tmp_path / f"{name}.stats", features="meta,pairs")
        for name in ("in.txt", "in.conllu")
    )
    assert counted["digest"] == given["digest"]
    assert not treetally.verify(tmp_path / "in.txt.stats")["faults"]


@pytest.fixture(scope="module")
def arguments(encoder, folder):
    """The corpus repeats itself, and holds the dev set."""
    treetally.write(sample(150, 2) * 30, folder / "leaked.txt", "tokens")
    splits = folder / "train.conllu", "--dev", folder / "dev.conllu", "--corpus", folder / "text", folder / "leaked.txt"
    linear = "--features", "none", "--parser", "arc-eager", "--epochs", 2
    return *splits, *linear, "--teacher", encoder, "--teacher-epochs", 3, "--ensemble", 1


def texts(path):
    return [" ".join(sentence.forms) for sentence in treetally.read(path)]


def stamps(out):
    return {
        path: path.stat().st_mtime_ns for path in [out / "teacher.model", *out.glob("teacher-trees/parsed/*/*.parquet")]
    }


def test_a_run_learns_from_a_sample_that_only_grows(spark, arguments, folder, tmp_path):
    done = call("run", *arguments, "-o", tmp_path, "--teacher-words", 3000)
    assert done.code == 0 and "annotating 3,000 words about" in done.err.split("Training")[0]
    assert re.search(r"baseline +final +teacher\n(.*\n)+words/s on one core( +[\d,]+){3}", done.out)
    assert "Beside the teacher" in (tmp_path / "report.html").read_text()
    first, silver = (
        texts(tmp_path / "teacher.silver.conllu.gz"),
        list(treetally.read(tmp_path / "teacher.silver.conllu.gz")),
    )
    assert 3000 <= sum(map(len, silver)) == treetally.info(tmp_path / "final.model")["silver_words"] < 3030
    assert len(set(first)) == len(first) and not set(first) & set(texts(folder / "dev.conllu"))
    files = [set(texts(path)) for path in (folder / "text").iterdir()]
    only_in = Counter(own[0] for text in first if len(own := [n for n in range(3) if text in files[n]]) == 1)
    assert min(only_in[number] for number in range(3)) > only_in.total() / 5
    assert silver == treetally.load(tmp_path / "teacher.model").parse([one.forms for one in silver])

    before = stamps(tmp_path)
    assert "Training" not in call("run", *arguments, "-o", tmp_path, "--teacher-words", 3000).err
    done = call("run", *arguments, "-o", tmp_path, "--teacher-words", 5000)
    assert f"{sum(map(len, silver)):,} words have trees" in done.err and before.items() < stamps(tmp_path).items()
    assert texts(tmp_path / "teacher.silver.conllu.gz")[: len(first)] == first


def test_the_teacher_teaches_the_tokenizer_that_cuts_the_corpus(spark, encoder, tmp_path):
    treetally.write(far_cues(900, 1), tmp_path / "train.conllu")
    treetally.write(dev := far_cues(700, 2), tmp_path / "dev.conllu")
    text = "\n".join(running_text(far_cues(1 + seed % 70, 10 + seed)) for seed in range(100))
    (tmp_path / "text.txt").write_text(text)
    run = "run", tmp_path / "train.conllu", "--dev", tmp_path / "dev.conllu", "--corpus", tmp_path / "text.txt"
    run += "--format", "text", "--features", "clusters,vocabulary", "--clusters", 4, "--parser", "arc-eager"
    run += (
        "--teacher",
        encoder,
        "--teacher-epochs",
        1,
        "--ensemble",
        1,
        "--teacher-words",
        16_000,
        "-o",
        tmp_path / "out",
    )
    assert call(*run).code == 0
    baseline, taught, final = (
        treetally.load(tmp_path / "out" / f"{one}.model") for one in ("baseline", "tokenizer", "final")
    )
    about, judge = final.info()["tokenizer"], Judge(paragraphs_in(far_cues(200, 3)))
    assert about["segmenter"] == "small" and 10_000 < about["taught_words"] < 17_000
    assert 3 * sum(judge.errors(final._annotator.tokenizer)) < sum(judge.errors(baseline._annotator.tokenizer))
    assert final._annotator.tokenizer.checksum == taught._annotator.tokenizer.checksum
    held_out = {"".join(token.form for token in tokens_of(one)) for one in dev} | {"".join(one.forms) for one in dev}
    counted = [one for one in final.tokenize(text) if "".join(one.forms) not in held_out]
    assert treetally.info(tmp_path / "out" / "stats")["tokens"] == sum(map(len, counted))
    program = (
        f"import sys, treetally; treetally.load({final.path!r}).parse('Ona sen.'); sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
    assert not re.search("Training|Segmenting:", call(*run).err)


def test_a_sample_of_running_text_grows_and_leaves_out_dev(spark, segmenting, tmp_path):
    trees = far_cues(400, 5)
    (tmp_path / "text.txt").write_text(
        "\n".join(running_text(trees[start : start + 4]) for start in range(0, 400, 4)) * 9
    )
    job = Job(Cluster(), Store(tmp_path / "kept"), segmenting._annotator)
    files, dev = (
        find_files([tmp_path / "text.txt"], job.store),
        [[one.form for one in tokens_of(tree)] for tree in trees[:200]],
    )

    def sample_of(characters):
        return segmented_sample(job, TextSampling(files, ReadOptions("text"), characters, 1, held_out_hashes(dev)))

    small, before = sample_of(4000), set(job.store.files_under("parsed"))
    large = sample_of(10**6)
    assert 0 < len(small) < len(large) and large[: len(small)] == small and before < job.store.files_under("parsed")
    assert 40 < len(large) < 100  # of 900 paragraphs, of which 100 differ
    assert not any([token.form for token in tokens] in dev for passage in large for tokens in passage)


def test_a_run_that_is_killed_on_a_cluster_keeps_its_trees(arguments, folder, tmp_path, monkeypatch):
    for name in [name for name in os.environ if name.startswith("PYTHON")]:
        monkeypatch.delenv(name)
    out, script = tmp_path / "out", tmp_path / "command.py"
    script.write_text("from treetally.cli import main\nmain()\n")
    command = {"pyspark.python": sys.executable}, script, "run", *arguments, "-o", out
    with standalone(tmp_path) as cluster:
        driver = cluster.submit(*command)
        wait_for(lambda: list(out.glob("teacher-trees/parsed/*/*.parquet")) or driver.poll() is not None, 600)
        kill_family(driver)
        before = stamps(out)
        assert not (out / "final.model").exists(), cluster.log("driver")[-3000:]
        assert cluster.submit(*command).wait(600) == 0, cluster.log("driver")[-3000:]
    assert before.items() < stamps(out).items()
    distinct = {text for path in (folder / "text").iterdir() for text in texts(path)}
    assert sorted(texts(out / "teacher.silver.conllu.gz")) == sorted(distinct - set(texts(folder / "dev.conllu")))


def test_a_neural_run_builds_on_the_linear_one_and_keeps_its_network(spark, folder, tmp_path, monkeypatch):
    splits = folder / "train.conllu", "--dev", folder / "dev.conllu", "--corpus", folder / "text"
    run = "run", *splits, "--features", "pairs", "--runs", 1, "-o", tmp_path
    assert call(*run).code == 0
    linear = (tmp_path / "final.model").read_bytes()
    monkeypatch.setattr("treetally_jobs.teaching._WORDS_PER_SLICE", 500)
    network = "--silver-words", 3000, "--silver-passes", 1, "--network-epochs", 2
    done = call(*run, "--neural", *network)
    assert done.code == 0 and "Training the parser" not in done.err
    assert (tmp_path / "linear.model").read_bytes() == linear
    joined = treetally.info(tmp_path / "final.model")
    assert 3000 <= joined["network"]["silver_words"] < 3030 and joined["table_bytes"]
    assert "Training" not in call(*run, "--neural", *network).err

    monkeypatch.undo()  # so the kept trees and network must not depend on the slices
    done = call(*run, "--network-only", *network)
    assert "and 0 are left" in done.err and "Keeping the network" in done.err
    alone = treetally.load(tmp_path / "final.model")
    assert alone.info()["network"] == joined["network"] and not alone.info()["table_bytes"]
    treetally.write(sample(50, 4), tmp_path / "in.txt", "tokens")
    treetally.annotate(alone, tmp_path / "in.txt", tmp_path / "parsed")
    expected = alone.parse([one.forms for one in sample(50, 4)])
    assert [one.words for one in treetally.read(tmp_path / "parsed")] == [one.words for one in expected]
    treetally.count(alone, tmp_path / "in.txt", tmp_path / "counted", features="meta,pairs")
    assert not treetally.verify(tmp_path / "counted")["faults"]
    count = "count", tmp_path / "final.model", tmp_path / "in.txt", "-o", tmp_path / "rates", "--features", "rates"
    assert "count with a linear model" in call(*count).refusal()
    assert call(*run).code == 0 and (tmp_path / "final.model").read_bytes() == linear
