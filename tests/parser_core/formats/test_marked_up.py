"""TEI, subtitles, Markdown, DOCX, EPUB and HTML files, alone and in folders."""

import gzip
import io

import pytest
from commands import call
from containers import as_zip
from marked_up import SAMPLE_PARAGRAPHS, SAMPLES, docx, epub, run, tei

import treetally
from parser_core.formats import ReadOptions, open_stream


def paragraphs(name, content, format=None, encoding=None):
    opened = open_stream(io.BytesIO(content), name, ReadOptions(format, encoding))
    return [one.text.strip() for file in opened for one in file.paragraphs(None)]


@pytest.mark.parametrize("name", SAMPLES)
def test_each_is_read_by_its_suffix_or_its_name_also_when_packed(name):
    format = {"a.md": "markdown"}.get(name, name[2:])
    assert paragraphs(name, SAMPLES[name]) == paragraphs(name, SAMPLES[name], "text") == SAMPLE_PARAGRAPHS
    assert paragraphs("unnamed", gzip.compress(SAMPLES[name]), format) == SAMPLE_PARAGRAPHS
    assert paragraphs("all.zip", as_zip({name: SAMPLES[name], "b.png": b"\x89PNG"})) == SAMPLE_PARAGRAPHS


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("<head>A</head><p>b <pb/>c<lb/>d &amp; e</p>", ["A", "b c d & e"]),
        ('<p>a gov-\n <lb break="no"/>\n ernment<fw>12</fw></p>', ["a government"]),
        ("<p>a<note>N. <p>M.</p></note> b</p><p>c</p>", ["a b", "N.", "M.", "c"]),
        ("<p><choice> <sic>teh</sic> <corr>the</corr> </choice> <del>x</del><add>y</add></p>", ["the y"]),
        ("<p><app><lem>a</lem><rdg>b</rdg></app> <w>c</w><w>d</w><pc>.</pc></p>", ["a c d."]),
        ("<sp><speaker>Ada</speaker><lg><l>a</l><l>b</l></lg></sp>", ["Ada", "a b"]),
    ],
)
def test_tei_gives_the_text_that_a_reader_sees(body, expected):
    assert paragraphs("a.xml", tei(body)) == expected


def test_tei_has_small_entities_its_own_encoding_and_several_documents(model, tmp_path):
    prolog = '\n<?xml version="1.0" encoding="ISO-8859-1"?><!DOCTYPE TEI SYSTEM "no.dtd" [<!ENTITY me "Ada">]>'
    assert paragraphs("a.xml", tei("<p>&me;&mdash;X</p>", prolog).replace(b">&me;&mdash;X", b">&me;&mdash;\xe9")) == [
        "Ada—é"
    ]
    texts = "".join(f'<TEI xml:id="{name}"><text><p>{name} worked.</p></text></TEI>' for name in ("Ada", "Chen"))
    (tmp_path / "a.xml").write_text(f"<teiCorpus><teiHeader>No</teiHeader>{texts}</teiCorpus>")
    found = [(one.comment("newdoc"), one.spans[0]) for one in model.parse_file(tmp_path / "a.xml")]
    assert found == [("Ada", (0, 3)), ("Chen", (0, 4))]


def test_subtitles_give_only_what_is_said():
    cues = [
        "WEBVTT - a title\nKind: captions",
        "STYLE\n::cue { color: red }",
        "first\n00:01.000 --> 00:02.000 align:start\n[music]\nIf <c.loud>we</c><00:01.500> hurry,",
        "NOTE unsure\nof this",
        "00:02.000 --> 00:03.000\nIf we hurry,\nAda &amp; I come at\n10",
        "00:03.000 --> 00:04.000\n- Why?\n- Because.",
    ]
    assert paragraphs("a", "\r\n\r\n".join(cues).encode()) == ["If we hurry, Ada & I come at 10", "Why?", "Because."]
    subrip = '1\n00:00:01,000 --> 00:00:02,000\n{\\an8}<font color="red">a < b</font>\n\n'
    subrip += "2\n00:00:02,000 --> 00:00:03,000\n7\n"
    assert paragraphs("a", subrip.encode("utf-16")) == ["a < b 7"]


def test_markdown_gives_what_its_page_shows_less_code():
    blocks = ["---\ntitle: No\n---", "# A", "b `c`[^1] ![no](x.png) ~~d~~ &amp; <!-- no -->e", "    no", "```\nno\n```"]
    blocks += ["- [x] f\n- [g][link]", "h|i\n-|-\nj|k", "[link]: https://example.org", "[^1]: l"]
    assert paragraphs("a.md", "\n\n".join(blocks).encode()) == ["A", "b c d & e", *"fghijkl"]


def test_word_gives_tables_boxes_and_notes_as_tracked_changes_leave_them():
    box = f"<r><txbxContent><p>{run('box')}</p></txbxContent></r>"
    changes = f"<del><r><delText>no</delText></r></del><ins>{run('b')}</ins>{run('no', '<vanish/>')}"
    first = (
        f"<p><pPr><tabs><tab/></tabs></pPr>{run('a')}<r><tab/><instrText>no</instrText></r>{changes}{box}{run('c')}</p>"
    )
    table = f"<tbl><tr><tc><p>{run('d')}</p></tc></tr></tbl>"
    content = docx(first + table, footnotes=f"<footnote><p>{run('note')}</p></footnote>")
    assert paragraphs("a", content) == ["a bc", "box", "d", "note"]


@pytest.mark.parametrize(
    "declaration",
    ["<meta charset=koi8-r>", '<META http-equiv="Content-Type" content="text/html; charset=KOI8-R">'],
)
def test_a_page_is_read_in_its_declared_charset_unless_it_is_utf8(declaration):
    for encoding in ("koi8-r", "utf-8"):
        page = f"<!-- <meta charset=big5> -->{declaration}<p>Привет, мир"
        assert paragraphs("a", page.encode(encoding), "html") == ["Привет, мир"]


@pytest.mark.parametrize(
    ("encoding", "line"), [("cp1252", "Le café ouvre."), ("cp1251", "Привет, мир"), ("gb18030", "学生喜欢图书馆的猫")]
)
def test_utf8_among_a_code_page_stays_utf8(encoding, line):
    ascii_start = b"plain\n" * 30_000
    content = ascii_start + b"".join(f"{line}\n".encode(one) for one in (encoding, "utf-8", encoding, "utf-8"))
    assert paragraphs("a", content, "paragraphs", encoding)[-5:] == ["plain", *[line] * 4]
    for own in (encoding, "utf-8"):
        assert "".join(paragraphs("a", (line * 9000).encode(own), "text", encoding)) == line * 9000


_LAUGHS = '<!DOCTYPE a [<!ENTITY a "ha"><!ENTITY b "&a;&a;&a;">]>'
_LONG = f'<!DOCTYPE a [<!ENTITY b "{"ha" * 9000}">]>'
_OUTSIDE = '<!DOCTYPE a [<!ENTITY b SYSTEM "other.txt">]>'
_LOCKED = {"META-INF/encryption.xml": '<encryption><CipherReference URI="book/text/part%209.xhtml"/></encryption>'}


@pytest.mark.parametrize(
    ("name", "make", "cause"),
    [
        ("a.tei", lambda: tei("&b;", _LAUGHS), "entity b expands"),
        ("a.tei", lambda: tei("&b;", _LONG), "entity b expands"),
        ("a.tei", lambda: tei("&b;", _OUTSIDE), "names another file"),
        ("a.docx", lambda: docx("&b;", _OUTSIDE), "names another file"),
        ("a.epub", lambda: epub("&b;", prolog=_LAUGHS), "entity b expands"),
        ("a.tei", lambda: tei('<include xmlns="http://www.w3.org/2001/XInclude" href="b"/>'), "names another file"),
        ("a.docx", lambda: docx("<p/>" * 5_000_000), "unpacks to"),
        ("a.epub", lambda: epub(*[" " * 3_000_000] * 3), "unpacks to"),
        ("a.tei", lambda: gzip.compress(tei(" " * 31_000_000), 1), "more than 30,000,000"),
        ("a.tei", lambda: tei("<p>" * 2000), "nested"),
        ("a.tei", lambda: tei("\n<p>a"), "line 2: this is not well-formed"),
        ("a.tei", lambda: b"<html/>", "not TEI"),
        ("a.epub", lambda: epub("a", **_LOCKED), "encrypted"),
        ("a.docx", lambda: b"Plain text.", "not a whole DOCX"),
        ("a.srt", lambda: b"Plain text.", "cannot be read as SubRip"),
        ("a.vtt", lambda: b"WEBVTT\n\n00:01 --> 00:02\nLost.\n", "cannot be read as WebVTT"),
    ],
    ids=range(16),
)
def test_a_harmful_or_broken_file_is_refused(name, make, cause):
    with pytest.raises(treetally.TreetallyError, match=cause):
        paragraphs(name, make())


@pytest.fixture
def documents(tmp_path):
    (tmp_path / "in").mkdir()
    for name, content in {**SAMPLES, "0.pdf": b"%PDF-1.7\n", "z.txt": "\n\n".join(SAMPLE_PARAGRAPHS).encode()}.items():
        (tmp_path / "in" / name).write_bytes(content)
    return tmp_path / "in"


def test_a_folder_goes_on_past_a_pdf_and_says_how_to_go_on_past_a_broken_file(model, documents, tmp_path):
    command = "parse", model.path, documents, "--format", "text", "-o", tmp_path / "out"
    assert "Skipped: " + str(documents / "0.pdf") in call(*command).err
    whole = (tmp_path / "out").read_text()
    assert [one.comment("text") for one in treetally.read(tmp_path / "out")] == SAMPLE_PARAGRAPHS * (len(SAMPLES) + 1)
    (documents / "b.docx").write_bytes(SAMPLES["a.docx"][:-30])
    assert "--skip-corrupt" in call(*command).refusal()
    assert "b.docx" in call(*command, "--skip-corrupt").err and (tmp_path / "out").read_text() == whole


def test_count_and_annotate_read_the_same_folder(spark, model, documents, tmp_path):
    sentences = 2 * (len(SAMPLES) + 1)
    counted = treetally.count(model, documents, tmp_path / "stats", format="text", features="pairs")
    assert (counted["sentences"], counted["damaged_files"]) == (sentences, [str(documents / "0.pdf")])
    assert "0.pdf" in call("annotate", model.path, documents, "--format", "text", "-o", tmp_path / "parsed").err
    assert [one.comment("text") for one in treetally.read(tmp_path / "parsed")] == SAMPLE_PARAGRAPHS * (sentences // 2)
    about = treetally.info(tmp_path / "parsed")
    assert (about["kind"], about["sentences"], about["parts"], about["finished"]) == ("annotation", sentences, 8, True)
