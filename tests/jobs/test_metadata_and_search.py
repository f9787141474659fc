"""Metadata from the input to every output, and searching what `annotate` wrote."""

import json
import pickle
from datetime import date

import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest
from commands import call

import treetally
from treetally import Sentence, TreetallyError

RECORDS = [
    {"id": "a", "text": "Ada opened the box. Chen worked.", "year": 1999, "genre": 'say "no"\n<b>', "zip": "007"},
    {"id": "b", "text": "The door fell.", "year": None, "genre": "news", "zip": "12"},
]
KEPT = ("--keep-columns", "year,genre,zip")
VERBS = "pattern { V -[nsubj]-> S }"


def write_json_lines(records, path):
    path.parent.mkdir(exist_ok=True)
    path.write_text("".join(json.dumps(record) + "\n" for record in records))


@pytest.fixture
def inputs(tmp_path):
    """The same records in each format that has fields."""
    frame = pd.DataFrame(RECORDS).astype({"year": "Int64"})
    write_json_lines(RECORDS, tmp_path / "text" / "a.jsonl")
    frame.to_csv(tmp_path / "text" / "b.csv", index=False)
    frame.to_parquet(tmp_path / "text" / "c.parquet")
    return tmp_path / "text"


def by_document(table):
    return {tuple(row.values()) for row in table.select(["document", "year", "genre", "zip"]).to_pylist()}


def test_parse_keeps_columns_in_every_output(model, inputs, tmp_path):
    expected = {(one["id"], one["year"], one["genre"], one["zip"]) for one in RECORDS}
    for name in ("out.conllu", "out.vert", "out.parquet", "out.jsonl", "out.csv"):
        assert call("parse", model.path, inputs, "-o", tmp_path / name, *KEPT).code == 0
    comments = [(one.comment("year"), one.comment("genre")) for one in treetally.read(tmp_path / "out.conllu")]
    assert comments == [("1999", 'say "no" <b>'), ("1999", 'say "no" <b>'), (None, "news")] * 3
    assert (tmp_path / "out.vert").read_text().count("""<doc id="a" genre='say "no" <b>' year="1999" zip="007">""") == 3
    assert by_document(pq.read_table(tmp_path / "out.parquet")) == expected
    rows = map(json.loads, (tmp_path / "out.jsonl").read_text().splitlines())
    assert {(row["document"], row["year"], row["genre"], row["zip"]) for row in rows} == expected
    assert set(pd.read_csv(tmp_path / "out.csv", dtype=str).zip) == {"007", "12"}
    for name in ("out.conllu", "out.vert"):
        assert call("parse", model.path, tmp_path / name, "-o", tmp_path / "again.parquet", *KEPT).code == 0
        assert {row[1] for row in by_document(pq.read_table(tmp_path / "again.parquet"))} == {1999, None}


def test_a_type_holds_values_that_come_late_and_names_never_clash(model, tmp_path, monkeypatch):
    monkeypatch.setattr("parser_core.formats.sentences.word_tables.ROWS_PER_GROUP", 2)
    fields = [{"id": 1, "n": 1, "m": {"a b": True}}, {"id": "x", "n": 2.5, "late": [1]}]
    write_json_lines([{"text": "Chen worked.", **own} for own in fields], tmp_path / "a.jsonl")
    call("parse", model.path, tmp_path / "a.jsonl", "-o", tmp_path / "a.parquet", "--keep-columns", "id,n,late,m.a b")
    rows = pq.read_table(tmp_path / "a.parquet", columns=["doc_id", "n", "late", "m_a_b"]).to_pylist()
    assert [tuple(row.values()) for row in rows[::3]] == [("1", 1.0, None, True), ("x", 2.5, "[1]", None)]


def test_a_field_that_no_document_has_is_refused(spark, model, inputs, tmp_path):
    for command in ("parse", "annotate"):
        outcome = call(command, model.path, inputs / "b.csv", "-o", tmp_path / command, "--keep-columns", "yaer")
        assert (
            "no document with text has the field 'yaer'" in outcome.refusal() and "it has id, text, year" in outcome.err
        )
    assert not (tmp_path / "parse").exists() and not list((tmp_path / "annotate").glob("*.conllu"))


def test_a_frame_keeps_columns_with_their_types(model, inputs):
    frame = pd.DataFrame(RECORDS, index=[5, 5]).astype({"genre": "category"}).assign(day=[date(2020, 1, 2), None])
    words = model.parse_frame(frame, keep_columns=["genre", "day", "id"])
    assert words.genre.dtype == frame.genre.dtype and words.doc_id.tolist() == ["a"] * 8 + ["b"] * 4
    assert words.day.tolist() == [date(2020, 1, 2)] * 8 + [None] * 4
    with pytest.raises(TreetallyError, match="one column 'yaer'"):
        model.parse_frame(frame, keep_columns="yaer")
    assert next(model.parse_file(inputs / "a.jsonl", keep_columns="year")).comment("year") == "1999"


def test_a_sentence_that_was_pickled_without_metadata_opens():
    sentence = Sentence(["a"])
    del sentence.metadata
    assert pickle.loads(pickle.dumps(sentence)).copy().metadata == {}


def test_all_parts_have_one_schema_as_the_corpus_grows(spark, model, inputs, tmp_path):
    def annotate():
        return treetally.annotate(model, inputs, tmp_path / "out", output_format="parquet", keep_columns=KEPT[1])

    def years():
        assert len({pq.read_schema(part) for part in (tmp_path / "out").glob("*.parquet")}) == 1
        return {year for (year,) in duckdb.sql(f"SELECT year FROM '{tmp_path}/out/*.parquet'").fetchall()}

    annotate()
    assert by_document(pq.read_table(tmp_path / "out")) == {(one["id"], *list(one.values())[2:]) for one in RECORDS}
    write_json_lines([{"text": "Chen worked."}], inputs / "d.jsonl")
    assert annotate()["tokens_parsed_now"] == 3 and years() == {1999, None}
    write_json_lines([{"text": "Chen worked.", "year": "unknown"}], inputs / "e.jsonl")
    annotate()
    assert years() == {"1999", "unknown", None} and annotate()["tokens_parsed_now"] == 0


@pytest.mark.parametrize("format", ["conllu", "vertical", "parquet"])
def test_a_folder_is_searched_alike_with_and_without_spark(spark, model, inputs, tmp_path, format):
    out = tmp_path / "out"
    treetally.annotate(model, inputs, out, output_format=format, keep_columns="year,genre")
    frame = treetally.search(out, VERBS + ' global { genre = re"say.*" }')
    assert frame[["file", "year", "S.form"]].values.tolist() == [
        [file, "1999", form] for file in ("a.jsonl", "b.csv", "c.parquet") for form in ("Ada", "Chen")
    ]
    assert list((out / "_treetally" / "search").glob("*.index"))
    ways = [["--json", "--limit", 5], ["--by", "year,S.form"], ["--count"], ["--output-format", "conllu"], []]
    for flags in ways if format == "conllu" else ways[:1]:
        alone, on_spark = (call("search", out, VERBS, *flags, *master).out for master in ([], ["--master", "local"]))
        assert alone == on_spark != ""
    write_json_lines([{"text": "Dara worked.", "year": 2020}], inputs / "d.jsonl")
    treetally.annotate(model, inputs, out, output_format=format, keep_columns="year,genre")
    assert treetally.search(f"file://{out}", VERBS, by="year")["count"].tolist() == [6, 1, 3]
