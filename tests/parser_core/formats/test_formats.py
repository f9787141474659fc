import bz2
import gzip
import io
import lzma
import random
import re

import pytest
from oracles import random_tree

import treetally
from parser_core.formats import ReadOptions, read_stream
from parser_core.sentence import Sentence
from parser_core.words import EmptyNode, MultiwordToken
from treetally.treebanks import read_trees


def conllu(*rows):
    return (
        "".join(
            "\t".join([str(i), form, "_", tag, "_", "_", str(head), "dep", "_", "_"]) + "\n"
            for i, form, tag, head in rows
        )
        + "\n"
    )


FIRST = conllu((1, "Owls", "NOUN", 2), (2, "hoot", "VERB", 0))
SECOND = conllu((1, "Renée", "PROPN", 2), (2, "naps", "VERB", 0))
CLEAN = FIRST + SECOND


def read(content, name="file.conllu", **how):
    data = content.encode() if isinstance(content, str) else content
    return list(read_stream(io.BytesIO(data), name, ReadOptions(**how)))


SAME = {
    "bom-crlf": "\ufeff" + CLEAN.replace("\n", "\r\n"),
    "old-mac": CLEAN.replace("\n", "\r"),
    "joined": "\ufeff" + FIRST + "\ufeff" + SECOND,
    "blank-lines": "\n \n" + FIRST + "\t\t\n\n" + SECOND + "\n\n",
    "no-final-newline": CLEAN.rstrip(),
    "stray-spaces": CLEAN.replace("\t", " \t ").replace("_\n", "_ \t\n"),
    "space-separated": CLEAN.replace("\t", "  "),
    "quoted-cells": re.sub("[^\t\n]+", r'"\g<0>"', CLEAN),
    "empty-cells": CLEAN.replace("_", ""),
    **{name: CLEAN.encode(name) for name in ("utf-16", "utf-16-le", "utf-16-be", "utf-32")},
    **{module.__name__: module.compress(CLEAN.encode()) for module in (gzip, bz2, lzma)},
}


@pytest.mark.parametrize("name", ["file.conllu", "standard input"])
@pytest.mark.parametrize("variant", SAME)
def test_files_as_people_save_them_read_alike(variant, name):
    assert "".join(map(Sentence.to_conllu, read(SAME[variant], name))) == CLEAN


def test_a_legacy_code_page_is_refused_until_it_is_named():
    with pytest.raises(treetally.FormatError, match=r"line 4: .*--encoding"):
        read(CLEAN.encode("cp1252"))
    assert read(CLEAN.encode("cp1252"), encoding="cp1252") == read(CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (FIRST.rstrip() + "\n" + SECOND, "line 3: .*blank line"),
        (FIRST + SECOND.replace("\t_\n", "\n", 1), "line 4: found 9 columns"),
        (FIRST + conllu((1, "a", "X", 0), (3, "b", "X", 1)), "line 5: expected ID 2"),
        (FIRST + conllu((1, "a", "X", "-1")), "line 4: HEAD is '-1'"),
        (FIRST + "# note\n" + conllu((1, "a", "X", 0), (2, "b", "X", 7)), "line 6: HEAD 7 is out of range"),
        (FIRST + conllu((1, "a", "X", 0), (2, "b", "X", 3), (3, "c", "X", 2)), "line 5: .*cycle"),
        (FIRST + conllu((1, "a", "X", "_")), "line 4: HEAD is _"),
        (FIRST + conllu(("1-3", "ab", "_", "_"), (1, "a", "X", 0)), "line 5: the sentence ends before"),
    ],
)
def test_a_fault_is_named_with_its_line_or_skipped(tmp_path, content, message):
    (tmp_path / "bad.conllu").write_text(content + FIRST)
    with pytest.raises(treetally.FormatError, match=f"bad.conllu, {message}"):
        read_trees(tmp_path / "bad.conllu")
    assert {tuple(tree.forms) for tree in read_trees(tmp_path / "bad.conllu", skip_invalid=True)} == {("Owls", "hoot")}


def test_a_cut_archive_is_an_error_and_not_a_short_file():
    with pytest.raises(treetally.TreetallyError, match="cut short"):
        read(gzip.compress(CLEAN.encode() * 500)[:-20])


def test_a_hash_starts_no_comment_outside_conllu():
    assert [s.forms for s in read("# 2 wins\n\n#tag  it\tnow \n", "a.txt")] == [
        ["#", "2", "wins"],
        ["#tag", "it", "now"],
    ]
    (sentence,) = read("#\t#\t2\tNMOD\n2\tCD\t0\n", "unnamed")
    assert (sentence.forms, sentence.xpos, sentence.heads) == (["#", "2"], ["#", "CD"], [2, 0])


def random_sentence(rng):
    n, forms = rng.randint(1, 7), ["#", "_", "10 000", "a\u2028b", '"', "<b>", "NaN", "🙂", "猫", "1-2", "x\x85y"]
    tags = [rng.choice(["NOUN", "X", "#"]) for _ in range(n)]
    return Sentence(rng.choices(forms, k=n), upos=tags, xpos=tags, heads=random_tree(rng, n), deprels=["a:b"] * n)


@pytest.mark.parametrize("name", ["t.conllu", "t.conllu.gz", "t.conll.bz2", "t.tab.xz"])
def test_what_is_written_reads_back(tmp_path, name):
    rng = random.Random(1)
    sentences = [random_sentence(rng) for _ in range(300)]
    for sentence in sentences if "conllu" in name else ():
        n = len(sentence)
        sentence.comments, sentence.misc = ["# text = \ta "] * rng.randint(0, 2), ["A=b c"] * n
        sentence.multiwords = [MultiwordToken(n - 1, n, "it's", "\t".join("_" * 8))] * (n > 1)
        after = rng.randint(0, n)
        sentence.empty_nodes = [EmptyNode(after, f"{after}.{i}\te" + "\t_" * 8) for i in range(1, rng.randint(1, 3))]
    treetally.write(sentences, tmp_path / name)
    assert list(treetally.read(tmp_path / name)) == sentences


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    def failing():
        yield Sentence(["a"])
        raise treetally.TreetallyError("stop")

    (tmp_path / "out").write_text("old")
    with pytest.raises(treetally.TreetallyError):
        treetally.write(failing(), tmp_path / "out")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
