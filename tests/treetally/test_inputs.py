"""Input that was once misread in silence."""

import json
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from commands import call
from inflected import stems
from small_treebanks import written

import treetally
from parser_core.formats import ReadOptions, open_files
from parser_core.formats.markup.html_text import text_of_html


def documents(path, **reading):
    return [
        (one.id, one.text) for opened in open_files([str(path)], ReadOptions(**reading)) for one in opened.documents()
    ]


@pytest.fixture(scope="module")
def contracting(tmp_path_factory):
    def tree(stem):
        sentence = written(f"Va zu+m l'|{stem} demi-{stem} .")
        sentence.heads = [0] + [1] * (len(sentence) - 1)
        return sentence

    return treetally.train(list(map(tree, stems(1, 40))), tmp_path_factory.mktemp("own") / "a.model", runs=1)


def test_tokens_are_split_on_request_and_otherwise_with_a_warning(contracting, tmp_path):
    (path := tmp_path / "a.txt").write_text("Va zum l'eau demi-tour .\n")
    plain, split = (call("parse", contracting.path, path, *flags) for flags in ([], ["--split-tokens"]))
    assert "'zum'" in plain.err and "--split-tokens" in plain.err and "\tzu\t" not in plain.out
    assert "Warning" not in split.err
    rows = [line.split("\t")[:2] for line in split.out.strip().split("\n")]
    assert " ".join(map(":".join, rows)) == "1:Va 2-3:zum 2:zu 3:m 4:l' 5:eau 6:demi-tour 7:."
    assert contracting.parse(path.read_text().split(), split_tokens=True)[0].to_conllu() == split.out
    path.write_text(split.out)
    assert call("parse", contracting.path, path, "--split-tokens").out == split.out


def test_a_token_that_is_its_own_first_word_is_not_split_twice():
    def tree(stem, ending):
        sentence = written(f"Chci aby+{ending} {stem} a{stem}")
        sentence.multiwords[0] = sentence.multiwords[0]._replace(form=f"a{ending}")
        sentence.heads = [0, 1, 1, 1, 1]
        return sentence

    model = treetally.train([tree(stem, ending) for stem in stems(1, 20) for ending in ("by", "bych")], runs=1)
    for ending in ("by", "bych"):
        words = ["Chci", "aby", ending, "spal", "."]
        for tokens in (["Chci", f"a{ending}", "spal", "."], words):
            assert model.parse(tokens, split_tokens=True)[0].forms == words
    last, following = ["Chci", "aby"], ["bych", "spal"]
    assert model.parse([last, following], split_tokens=True)[0].forms == ["Chci", "aby", "by"]


def test_text_that_is_mostly_split_gets_no_warning(contracting, tmp_path):
    (path := tmp_path / "a.txt").write_text("Va zu m eau .\n" * 5 + "Va zum eau .\n")
    assert "Warning" not in call("parse", contracting.path, path).err


def test_spark_splits_tokens_too(spark, contracting, tmp_path):
    (tmp_path / "a.txt").write_text("Va zum l'eau .\n")
    command = "annotate", contracting.path, tmp_path / "a.txt", "-o", tmp_path / "out"
    assert "--split-tokens" in call(*command).err
    assert call(*command, "--split-tokens").code == 0
    assert [one.forms for one in treetally.read(tmp_path / "out")] == [["Va", "zu", "m", "l'", "eau", "."]]


@pytest.mark.parametrize(
    ("markup", "text"),
    [
        ("a<br /><br />b <b>c</b>d<br>e &amp; f&nbsp;g &lt;i&gt;", "a\n\nb cd\ne & f\xa0g <i>"),
        ("<title>T</title><style>p{}</style><p>a\n\n b<p>c<script>if (a<b) x</script><!-- d -->", "T\n\na b\n\nc"),
        ("<ul><li>a<li>b</ul><table><tr><td>c<td>d</table><pre>e\nf</pre>", "a\n\nb\n\nc\n\nd\n\ne\nf"),
        ("a <i>b</i>\n\nc < d", "a b\n\nc < d"),
        ('<?xml version="1.0" encoding="latin-1"?><meta charset="koi8-r"><p hidden>x</p><p>é<rt>e</rt>', "é"),
        ("<div>" * 3000 + "deep" + "</div>" * 3000 + "end", "deep\n\nend"),
        ("", ""),
        ("<p>a<noscript><div>x</noscript>b<template><i>y<p>z</template>c", "abc"),
        ("<head><noscript><img src=a></head>x</noscript></head><p>a", "a"),
        ("<table>a<tr><td>b</table>", "a\n\nb"),
        ("<span>" * 50_000 + "</x>" * 50_000 + "a<script>b<c</script><i hidden>d</i><p>e", "a\n\ne"),
        ("<p>" + "".join(f"<b a={n}>" for n in range(9000)) + "<p>a" * 9000, "\n\n".join("a" * 9000)),
    ],
    ids=range(12),
)
def test_the_text_of_html(markup, text):
    assert text_of_html(markup) == text


@pytest.mark.parametrize("name", ["a.html", "a.jsonl", "a.csv", "a.parquet"])
def test_html_alone_and_inside_documents(model, tmp_path, name):
    markup, path = "Ada <b>worked</b>.<br><br>The box&#32;fell.", tmp_path / name
    path.write_text({"a.jsonl": json.dumps({"text": markup}), "a.csv": f"id,text\n1,{markup}\n"}.get(name, markup))
    if name == "a.parquet":
        pq.write_table(pa.table({"text": [markup]}), path)
    as_html, as_text = (
        call("parse", model.path, path, "--format", format, "--output-format", "tokens") for format in ("html", "text")
    )
    assert as_html.out == "Ada worked .\nThe box fell .\n" and "Warning" not in as_html.err
    assert "--format html" in as_text.err and "fell" in as_text.out


@pytest.mark.parametrize("before", [0, 9000])
@pytest.mark.parametrize(
    "cells",
    [['"Never, she said.', "Cold."], ['"Never', "Cold.", 'A 12"'], ["Cold.", '"Last'], ['"No," she said.', "x"]],
)
def test_a_stray_quote_in_tsv_merges_no_rows(tmp_path, before, cells):
    cells = ["Plain text."] * before + cells
    (tmp_path / "a.tsv").write_text("id\ttext\n" + "".join(f"{id}\t{cell}\n" for id, cell in enumerate(cells)))
    assert [text for _, text in documents(tmp_path / "a.tsv")] == cells


def test_a_quoted_cell_of_several_lines_in_tsv_is_still_one(model, tmp_path):
    (tmp_path / "a.tsv").write_text('id\ttext\n1\t"a\n\nb ""c"""\n\n2\td\n')
    assert documents(tmp_path / "a.tsv") == [("1", 'a\n\nb "c"'), ("2", "d")]
    (tmp_path / "a.tsv").write_text('text\na\n"b\nc"\n')
    assert "line 3" in call("parse", model.path, tmp_path / "a.tsv").err


def test_dotted_paths_into_parquet(model, tmp_path):
    rows = [{"doc": {"body": {"text": "Ada worked."}, "key": 7}}, {"doc": None}]
    pq.write_table(pa.Table.from_pylist(rows), path := tmp_path / "a.parquet")
    assert documents(path, text_column="doc.body.text", id_column="doc.key") == [(7, "Ada worked."), (None, "")]
    assert "doc.body.text" in call("parse", model.path, path, "--text-column", "doc.text").refusal()


@pytest.mark.parametrize("packed", [False, True])
def test_only_real_notes_are_skipped_and_they_are_named(model, tmp_path, packed):
    data = ["licensed_news.txt", "readmelater.txt", "license-plates.txt", "sources.md", "readme/a.txt"]
    notes = ["README.md", "LICENSE", "Licence.txt", "LICENSE-MIT", ".hidden"]
    with zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        for name in [*data, *notes, "_SUCCESS"]:
            archive.writestr(name, f"{name}\n")
        archive.extractall(tmp_path / "in")
    outcome = call("parse", model.path, tmp_path / ("in.zip" if packed else "in"), "--output-format", "tokens")
    assert sorted(outcome.out.replace(" ", "").split()) == sorted(data)  # Markdown is tokenized
    assert [name for name in [*notes, "_SUCCESS"] if name in outcome.err] == notes
