"""What commands write and say, and what becomes of files that are replaced or abandoned."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest
from commands import TREETALLY, call, kill_family, wait_for
from inflected import inflected

import treetally
from treetally.loop.demo import sample

READERS = {
    "parquet": pd.read_parquet,
    "csv": pd.read_csv,
    "tsv.gz": lambda path: pd.read_csv(path, sep="\t"),
    "jsonl": lambda path: pd.read_json(path, lines=True, dtype=False),
}
TEXT = 'Ada opened the "box", too.\n\nChen worked.'


def test_replace_leaves_no_column_of_the_input_that_the_model_lacks(model, tmp_path):
    treetally.write(gold := inflected(5, 1), tmp_path / "gold.conllu")
    assert not {"lemmas", "feats"} & set(model.info()["columns"])
    for name in ("out.conllu", "out.vert"):
        assert call("parse", model.path, tmp_path / "gold.conllu", "--replace", "-o", tmp_path / name).code == 0
        assert not any(one.lemmas or one.feats for one in treetally.read(tmp_path / name))
    assert {word.lemma for one in model.tag(gold, replace=True) for word in one} == {"_"}
    assert [one.lemmas for one in model.parse(gold)] == [one.lemmas for one in gold]


@pytest.mark.parametrize("suffix", READERS)
def test_a_table_is_written_where_the_name_asks_for_one(model, tmp_path, suffix):
    (tmp_path / "a.txt").write_text(TEXT)
    out = tmp_path / f"out.{suffix}"
    assert call("parse", model.path, tmp_path / "a.txt", "--format", "text", "--confidence", "-o", out).code == 0
    table, expected = READERS[suffix](out), model.parse_frame(pd.DataFrame({"text": [TEXT]}), confidence=True)
    for column in expected.columns.drop("document"):
        assert table[column].tolist() == pytest.approx(expected[column].tolist()), column
    treetally.write([treetally.Sentence(["a", "b"])], out)
    assert READERS[suffix](out)["head"].isna().all() and READERS[suffix](out)["end_char"].tolist() == [1, 3]


def test_the_table_has_the_columns_of_annotate(spark, model, tmp_path):
    (tmp_path / "a.txt").write_text(TEXT)
    treetally.annotate(model, tmp_path / "a.txt", tmp_path / "folder", format="text", output_format="parquet")
    call("parse", model.path, tmp_path / "a.txt", "--format", "text", "-o", tmp_path / "out.parquet")
    own, annotated = pd.read_parquet(tmp_path / "out.parquet"), pd.read_parquet(tmp_path / "folder")
    assert own.dtypes.equals(annotated.dtypes) and own.iloc[:, 4:].equals(annotated.iloc[:, 4:])


@pytest.mark.parametrize("name", ["a.json", "a.xlsx", "a.html"])
def test_a_name_that_promises_another_format_is_refused(model, folder, tmp_path, name):
    assert "--output-format" in call("parse", model.path, folder / "dev.conllu", "-o", tmp_path / name).refusal()


@pytest.mark.parametrize("flag", ["--floats", "--integers"])
def test_a_refusal_names_the_flag_that_was_typed(folder, tmp_path, flag):
    command = "run", folder / "train.conllu", "--corpus", folder / "text", "-o", tmp_path, flag
    assert f"{flag} needs --teacher" in call(*command).refusal()


_OVERWRITES = """
import shutil, sys, treetally
from parser_core.base import snapshots
from treetally.loop.demo import sample
snapshots._LARGEST_TO_READ = int(sys.argv[3])
model = treetally.load(sys.argv[1])
before = model.parse(sample(50, 3))
shutil.copyfile(sys.argv[2], sys.argv[1])
assert model.parse(sample(50, 3)) == before
"""


@pytest.mark.parametrize("largest_to_read", [0, 10**9])
def test_a_loaded_model_outlives_a_copy_over_its_file(rich_model, folder, tmp_path, monkeypatch, largest_to_read):
    (tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "temporary"))
    path = shutil.copy(rich_model.path, tmp_path / "a.model")
    subprocess.run([sys.executable, "-c", _OVERWRITES, path, folder / "dev.conllu", str(largest_to_read)], check=True)
    assert not [one for one in (tmp_path / "temporary").rglob("*") if one.is_file()]


def test_the_next_writer_removes_what_a_killed_one_left_but_not_what_a_live_one_has(model, tmp_path):
    writer = subprocess.Popen([*TREETALLY, "parse", model.path, "-o", tmp_path / "out"], stdin=subprocess.PIPE)
    try:
        temporary = wait_for(lambda: next(tmp_path.glob(".out.*"), None))
        wait_for(lambda: any(str(temporary.stat().st_ino) in line for line in open("/proc/locks")))  # noqa: SIM115
        treetally.write(sample(1, 1), tmp_path / "out")
        assert temporary.exists()
    finally:
        kill_family(writer)
    treetally.write(sample(1, 1), tmp_path / "out")
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
