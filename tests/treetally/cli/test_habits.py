"""Several inputs, treebanks' folders, inputs that must survive, and what the commands say about a corpus."""

import shutil
from dataclasses import replace

from commands import call
from containers import CONTAINERS, PACKINGS

import treetally
from treetally.loop.demo import sample


def ud_folder(path, **sizes):
    for seed, (split, size) in enumerate(sizes.items()):
        treetally.write(sample(size, seed), path / f"xx_made-ud-{split}.conllu")
    (path / "stats.xml").write_text("<treebank/>")
    return path


def test_parse_takes_files_folders_and_globs(model, tmp_path):
    (tmp_path / "in").mkdir()
    for name in ("a.txt", "in/b.txt", "in/c.txt", "in/.hidden", "z.md"):
        (tmp_path / name).write_text("Ada worked. Chen played.")
    inputs = tmp_path / "in", tmp_path / "*.txt"
    assert call("parse", model.path, *inputs, "--format", "text", "-o", tmp_path / "out").code == 0
    parsed = list(treetally.read(tmp_path / "out"))
    assert [one.comment("sent_id") for one in parsed] == list("123456") and parsed == list(
        model.parse_file(inputs, "text")
    )
    assert [one.comment("newdoc") for one in parsed[::2]] == [
        f"{tmp_path}/{name}.txt" for name in ("in/b", "in/c", "a")
    ]
    assert call("-q", "parse", model.path, *inputs).err.count("pass --format text") == 3


def test_train_takes_several_files_or_a_ud_folder(tmp_path):
    folder, trees = ud_folder(tmp_path / "ud", train=40, dev=10, test=10), sample(40, 0)
    treetally.write(trees[:25], tmp_path / "parts" / "a.conllu")
    treetally.write(trees[25:], tmp_path / "parts" / "b.conllu.zst")
    expected = treetally.train(trees, dev=sample(10, 1), runs=1).info()["digest"]
    for inputs in ([folder], [*sorted((tmp_path / "parts").iterdir()), "--dev", folder]):
        assert call("train", *inputs, "--runs", 1, "-o", tmp_path / "m").code == 0
        assert treetally.info(tmp_path / "m")["digest"] == expected
    assert "no train file" in call("train", ud_folder(tmp_path / "pud", test=5), "-o", tmp_path / "m").refusal()


def test_a_treebank_without_words_is_refused(tmp_path):
    treetally.write([replace(one, forms=["_"] * len(one)) for one in sample(9, 1)], tmp_path / "a.conllu")
    assert "has no words" in call("train", tmp_path / "a.conllu", "-o", tmp_path / "m").refusal()


def test_no_command_overwrites_an_input(model, folder, tmp_path):
    own, trees, link = tmp_path / "final.model", tmp_path / "final.test.conllu", tmp_path / "link"
    dev, stats = folder / "dev.conllu", tmp_path / "stats"
    shutil.copy(model.path, own)
    shutil.copy(dev, trees)
    link.symlink_to(trees)
    before = own.read_bytes(), trees.read_bytes()
    for command in [
        ["train", trees, "-o", trees],
        ["train", dev, "--dev", trees, "-o", link],
        ["train", dev, "--silver", tmp_path / "*.conllu", "-o", trees],
        ["parse", own, dev, "-o", own],
        ["parse", own, dev, link, "-o", trees],
        ["eval", dev, trees, "--report", link],
        ["run", dev, "--test", trees, "--corpus", dev, "-o", tmp_path],
    ]:
        assert "would overwrite the input" in call(*command).refusal()
    assert (own.read_bytes(), trees.read_bytes()) == before
    assert "keeps for itself" in call("export", stats, "clusters", "-o", stats / "manifest.json").refusal()
    assert "keeps for itself" in call("count", own, stats / "text" / "a.txt", "-o", stats).refusal()


def test_count_reads_every_container_as_parse_does(spark, model, tmp_path):
    text = tmp_path / "text"
    text.mkdir()
    documents = {"a": "Ada opened the box.\nChen worked", "b": "The door fell."}
    for name, container in CONTAINERS.items():
        (text / name).write_bytes(container(documents))
    for name, pack in PACKINGS.items():
        (text / f"packed.{name}").write_bytes(pack(b"Ada worked.\nThe box fell"))
    outcome = call("count", model.path, text, "-o", tmp_path / "stats", "--features", "pairs", "--format", "paragraphs")
    parsed, about = list(model.parse_file(text, "paragraphs")), treetally.info(tmp_path / "stats")
    assert about["sentences"] == len(parsed) == 3 * len(CONTAINERS) + 2 * len(PACKINGS)
    assert f"Read {sum(map(len, parsed))} tokens" in outcome.err and "Warning" not in outcome.err


def test_count_says_what_it_skipped_and_what_looks_wrong(spark, model, tmp_path):
    text, count = (
        tmp_path / "text",
        ["count", model.path, tmp_path / "text", "-o", tmp_path / "s", "--features", "pairs"],
    )
    text.mkdir()
    (text / "raw.txt").write_text("Der Hund bellt, oder.\n" + "Er bellt. " * 100 + "\n" + "a" * 1_000_001)
    (text / "legacy.txt").write_bytes("Zoë worked .\n".encode("cp1252") * 2 + b"Ada worked .\n")
    assert "legacy.txt, line 1" in call(*count).refusal()
    notes = call(*count, "--skip-corrupt").err
    assert notes.index("pass --format text") < notes.index("Reading files")
    assert "skipped 2 over-long sentences, 1 unreadable file" in notes
    assert "98% of the corpus was skipped" in notes and "not in the model's language" in notes


def test_run_needs_only_a_folder_and_text(spark, tmp_path):
    folder, text = ud_folder(tmp_path / "ud", train=200), tmp_path / "text"
    treetally.write(sample(3, 9), text / "a.txt", "tokens")
    run = ["run", folder, "--corpus", text, "-o", text / "out", "--features", "pairs", "--runs", 1]
    first = call(*run)
    assert "20 of the treebank's 200 sentences are held out" in first.err and "come from the dev set" in first.out
    scores = treetally.compare(
        sample(200, 0)[9::10], *(text / "out" / f"{name}.dev.conllu" for name in ("baseline", "final"))
    )
    assert ("no better than the baseline" in first.err) == (scores.second.uas <= scores.first.uas)
    second = call(*run[:1], ud_folder(folder, train=200, dev=9, test=9), *run[2:])
    assert second.out.startswith("test") and "dev set" not in second.out and "from 1 file " in second.err
