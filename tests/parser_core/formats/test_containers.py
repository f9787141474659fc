"""Packed files, documents, and the formats with columns of their own."""

import io
import json
import random

import pytest
from commands import call, spawn
from containers import CONTAINERS, PACKINGS, as_tar, as_zip
from inflected import inflected

import treetally
from parser_core.base.errors import TooLong
from parser_core.formats import ReadOptions, open_stream, read_stream
from parser_core.sentence import Sentence
from parser_core.words import MultiwordToken
from treetally.loop.demo import sample

DOCUMENTS = {"a-1": 'Ada opened the "box", & Zoë worked.\n\nChen played; Dara too.', "b": "", "c": "The door fell."}
TREES = "".join(one.to_conllu() for one in sample(20, 1))


def parse(model, path, content, *arguments, **options):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return list(model.parse_file(path, *arguments, **options))


def texts(sentences):
    return [one.comment("text") for one in sentences]


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_packed_file_reads_as_the_plain_one_and_a_cut_one_is_refused(packing):
    packed = PACKINGS[packing](TREES.encode())
    assert "".join(map(Sentence.to_conllu, read_stream(io.BytesIO(packed), "a", ReadOptions()))) == TREES
    with pytest.raises(treetally.TreetallyError, match="cut short"):
        list(read_stream(io.BytesIO(packed[:-5]), "a", ReadOptions()))


def test_each_member_is_a_file_of_its_own(model, tmp_path):
    files = {"a.txt": b"Ada worked .", "b.conllu": TREES.encode(), "c": b'{"text": "Chen played."}', "d.tab": b"1"}
    for pack in (as_zip, as_tar):
        with pytest.raises(treetally.FormatError, match="all/d.tab, line 1"):
            parse(model, tmp_path / "all", pack(files))
        assert len(parse(model, tmp_path / "all", pack(dict(list(files.items())[:3])))) == 22
    with pytest.raises(treetally.TreetallyError, match="cut short"):
        parse(model, tmp_path / "all", as_tar(files)[:1024])


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (b"%PDF-1.7\n1 0 obj", "a PDF file"),
        (b"7z\xbc\xaf'\x1c", "7-Zip"),
        (as_zip({"[Content_Types].xml": b"<a/>"}), "office document"),
        (as_zip({"a.png": b"\x89PNG\r\n"}), "a.png is a picture"),
        (as_zip({}), "no file to read"),
        (random.Random(1).randbytes(3000), "a binary file"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_other_binary_files_are_refused_by_name(model, tmp_path, content, named):
    (tmp_path / "a.txt").write_bytes(content)
    for command in ("parse", "count"):
        message = call(command, model.path, tmp_path / "a.txt", "-o", tmp_path / "out").refusal()
        assert named in message and "--encoding" not in message


@pytest.mark.parametrize("name", CONTAINERS)
def test_documents_keep_their_text_and_ids(model, tmp_path, name):
    content = CONTAINERS[name](DOCUMENTS)
    parsed = parse(model, tmp_path / name, content)
    assert texts(parsed) == texts(model.parse(DOCUMENTS["a-1"]) + model.parse(DOCUMENTS["c"]))
    assert [one.comment("newdoc") for one in parsed] == ["a-1", *[None] * (len(parsed) - 2), "c"]
    assert [DOCUMENTS["a-1"][slice(*span)] for one in parsed[:-1] for span in one.spans] == [
        form for one in parsed[:-1] for form in one.forms
    ]
    if name != "excel.csv":  # whose title hides what it is
        assert parse(model, tmp_path / "unnamed", content) == parsed
    by_line = parse(model, tmp_path / name, CONTAINERS[name]({"a": "Ada\nworked. The box fell."}), "lines")
    assert texts(by_line) == ["Ada", "worked. The box fell."]


@pytest.mark.parametrize("name", ["a.parquet", "a.jsonl"])
def test_a_container_may_come_through_a_pipe(model, name):
    assert "# newdoc id = c\n" in spawn("parse", model.path, stdin=PACKINGS["zip"](CONTAINERS[name](DOCUMENTS))).out


def test_a_line_end_is_a_space_or_ends_a_paragraph_or_a_sentence(model, tmp_path):
    text, path = "Ada opened\nthe box. Chen worked.\n", tmp_path / "a.txt"
    assert texts(parse(model, path, text, "text")) == ["Ada opened the box.", "Chen worked."]
    assert texts(parse(model, path, text, "paragraphs")) == ["Ada opened", "the box.", "Chen worked."]
    assert texts(parse(model, path, text, "lines")) == ["Ada opened", "the box. Chen worked."]
    assert texts(parse(model, path, "7\tAda worked.\n90\t3 fell.\n", "lines")) == ["Ada worked.", "3 fell."]
    assert texts(parse(model, path, "7 Ada worked.\n8 It fell.\n", "lines")) == ["Ada worked.", "It fell."]
    assert texts(parse(model, path, "7 fell.\n3 broke.\n", "lines")) == ["7 fell.", "3 broke."]


def test_columns_are_named_or_numbered(model, tmp_path):
    record = json.dumps({"content": "Ada worked.", "meta": {"url": "a\nb"}})
    (one,) = parse(model, tmp_path / "a", record, text_column="content", id_column="meta.url")
    assert one.comment("newdoc") == "a b"
    (one,) = parse(model, tmp_path / "a.tsv", 'k\t"Ada" worked, too\n', text_column="2", id_column="1")
    assert (one.comment("newdoc"), one.comment("text")) == ("k", '"Ada" worked, too')


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", "id,review\n1,Fine.\n", "no column 'text'.*it has id, review"),
        ("a.csv", "id,text\n1,Fine.\n2,Good, too.\n", "line 3: found 3 cells"),
        ("a.csv", 'id,text\n1,"Fine.\n2,Good.\n', "line 2: a quoted cell"),
        ("a.json", '[\n{"text": "Fine."},\n{"text": "Good."}', "line 3: .*cut short"),
        ("a.json", '[\n{"text": "Fine."},\n{"text" "Good."}]', "line 3: this is not valid JSON"),
        ("a", '{"body": "Fine."}', "--text-column.*'body'"),
        ("a", '<doc id="1" title="A">\nIt is fine.\n', "line 1: .*cut short"),
        ("a", CONTAINERS["a.warc.wet"](DOCUMENTS)[:-9], "cut short"),
        ("a", "# global.columns = ID FORM\n1\ta\tb\n", "line 2: found 3 columns"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_faulty_container_names_its_cause(model, tmp_path, name, content, message):
    with pytest.raises(treetally.TreetallyError, match=message):
        parse(model, tmp_path / name, content)


def test_vertical_files(model, tmp_path):
    marked = '<text id="t">\n<p>\n<s>\nAda\tNP\n<ne>\n&lt;3\tX\n</ne>\n<g/>\n<\tX\n</s>\n<s>\nb\n</s>\n</p>\n</text>\n'
    first, second = parse(model, tmp_path / "a", marked)
    assert (first.forms, first.misc[1], second.forms) == (["Ada", "<3", "<"], "SpaceAfter=No", ["b"])
    assert (first.comments, second.comments) == (["# newdoc id = t", "# newpar"], [])
    assert [one.forms for one in parse(model, tmp_path / "a", "a\n&lt;\n\nb", "vertical")] == [["a", "&lt;"], ["b"]]
    trees = inflected(30, 1)
    for number, tree in enumerate(trees):
        tree.forms[0], tree.misc = '<b> & "c"', ["_"] * (len(tree) - 1) + ["SpaceAfter=No"]
        tree.multiwords = [MultiwordToken(1, 2, 'a"b', "\t".join("_" * 8))] if len(tree) > 2 else []
        tree.comments = [*([] if number % 7 else [f"# newdoc id = <{number}>", "# newpar"]), f"# sent_id = {number}"]
    treetally.write(trees, tmp_path / "a.vert")
    assert list(treetally.read(tmp_path / "a.vert")) == trees


def test_conllu_plus_and_conll_2009_are_treebanks(model, tmp_path):
    trees = sample(20, 1)
    layouts = {
        "plus": (
            "# global.columns = ID X:Y HEAD FORM DEPREL UPOS\n",
            "{0.id}\t*{0.id}\t{0.head}\t{0.form}\t{0.deprel}\t{0.upos}\n",
        ),
        "a.conll": ("", "{0.id}\t{0.form}\t_\t_\t_\t{0.upos}\t_\t_\t{0.head}\t0\t{0.deprel}\tx\t_\t_\tA0\n"),
    }
    for name, (header, line) in layouts.items():
        (tmp_path / name).write_text(header + "\n".join("".join(map(line.format, tree)) for tree in trees))
        scores = treetally.evaluate(trees, tmp_path / name)
        assert scores.las == scores.upos == 100
    assert call("parse", model.path, tmp_path / "plus", "-o", tmp_path / "out").code == 0
    for one, expected in zip(treetally.read(tmp_path / "out"), model.parse(trees), strict=True):
        assert (one.heads, one.extra) == (expected.heads, {"X:Y": [f"*{word.id}" for word in one]})


class Endless(io.RawIOBase):
    def __init__(self, start, repeated):
        self.left, self.repeated = start, repeated

    def readable(self):
        return True

    def readinto(self, buffer):
        content = self.left + self.repeated * ((len(buffer) - len(self.left)) // len(self.repeated) + 1)
        buffer[:], self.left = content[: len(buffer)], content[len(buffer) :]
        return len(buffer)


@pytest.mark.parametrize(
    ("format", "start", "repeated"),
    [
        ("tokens", b"", b"a "),
        ("lines", b"", b"a"),
        ("text", b"", b"a"),
        ("conllu", b"", b"1\ta" + b"\t_" * 8 + b"\n"),
        ("conllu", b"", b"# a\n\n"),
        ("vertical", b"", b"a\n"),
        ("jsonl", b'{"text": "', b"a"),
        ("json", b'[{"text": "', b"a"),
        ("csv", b'text\n"', b"a" * 999 + b"\n"),
        ("wiki", b"<doc>\n", b"a" * 999 + b"\n"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_endless_record_is_refused(model, format, start, repeated):
    stream = io.BufferedReader(Endless(start, repeated))
    with pytest.raises(TooLong):
        list(read_stream(stream, "a", ReadOptions(format), tokenize=model._annotator.tokenizer.sentences))


def test_text_on_one_line_streams_and_loses_nothing(model):
    lines = [" ".join(one.forms).replace(" .", ".") for one in sample(8000, 1)]
    text, tokenize = " ".join([*lines, "a" * 250_000, *lines[:9]]), model._annotator.tokenizer.sentences
    faults = []
    found = list(read_stream(io.BytesIO(text.encode()), "a", ReadOptions("text"), faults.append, tokenize))
    assert texts(found) == lines + lines[:9] and len(faults) == 1
    assert all(text[slice(*span)] == form for one in found for span, form in zip(one.spans, one.forms))
    assert sum(one.comment("newpar") is not None for one in found) == 1
    endless = io.BufferedReader(Endless(b"", b"Ada worked. "))
    assert next(read_stream(endless, "a", ReadOptions("paragraphs"), tokenize=tokenize)).forms == ["Ada", "worked", "."]


@pytest.mark.parametrize(
    ("content", "format", "advice"),
    [
        ("Dogs bark.", None, "--format text"),
        ("He left, and it fell. Then\nnobody came", None, "--format text"),
        ("猫在睡觉，狗在叫。", None, "--format text"),
        ("1\tDogs bark\n2\tCats nap\n", None, "--format lines"),
        ("Dogs\nbark\n.\n\nCats\n", None, "--format vertical"),
        ("1;Dogs bark.\n2;Cats nap.", "lines", "--text-column 2"),
        ("<DOC>\n<HEADLINE>\nDogs bark at cats.\n</HEADLINE>\n</DOC>", None, "<headline> tags"),
        (TREES, "text", "looks like conllu"),
        ("Dogs bark.", "tokens", None),
        ("Mr. Lee paid 1,000.5 , etc. in the U.S. today .", None, None),
        ("Dogs bark", None, None),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_likely_misreading_is_pointed_out(content, format, advice):
    doubt = next(open_stream(io.BytesIO(content.encode()), "a.txt", ReadOptions(format))).doubt
    assert advice in doubt if advice else doubt is None


def test_vertical_output_has_entities_only_where_it_would_be_misread(tmp_path):
    forms = ["AT&T", "<", "<3", "a>b", "l'", '"', "<s>", "</doc>", "<!--", "&amp;"]
    ids = ["l'a&b", 'a "b"', "a 'b' \"c\"", "c:\\"]
    trees = [treetally.Sentence(forms, comments=[f"# newdoc id = {id}"]) for id in ids]
    treetally.write(trees, path := tmp_path / "a.vert")
    lines = path.read_text().split("\n")
    assert [line.split("\t")[0] for line in lines[2:12]] == [*forms[:6], "&lt;s>", "&lt;/doc>", "&lt;!--", "&amp;amp;"]
    opening = ['"l\'a&b"', "'a \"b\"'", "\"a 'b' &quot;c&quot;\"", '"c:&#92;"']
    assert [line for line in lines if line.startswith("<doc")] == [f"<doc id={value}>" for value in opening]
    assert list(treetally.read(path)) == trees
    treetally.write(
        [treetally.Sentence(["猫" * 30_000], ["&amp;" * 9000], comments=["# sent_id = " + "a" * 70_000])], path
    )
    assert max(len(cell) for line in path.read_bytes().splitlines() for cell in line.split(b"\t")[:2]) < 4110
