"""Reading a corpus into its index, and following it as it changes."""

import json
import os
import shutil
from random import Random

import pytest
from commands import call, spawn
from inflected import inflected
from random_patterns import random_sentences

import treetally
from treetally import TreetallyError
from treetally.searching import index_of
from treetally_stats.search.index import reading

EVERY_SENTENCE = "pattern { }"
OBJECTS = "pattern { V [upos=VERB]; V -[obj]-> O }"
WHOLE = """# newdoc id = d1
# meta::genre = news
# sent_id = s1
# text = Au revoir
# note = own
1-2\tAu\t_\t_\t_\t_\t_\t_\t_\tA=b
1\tÀ\tà\tADP\tP\t_\t3\tcase\t3:case\t_
2\tle\tle\tDET\tD\tGender=Masc\t3\tdet\t_\t_
2.1\tx\t_\t_\t_\t_\t_\t_\t3:dep\t_
3\tre voir\t_\tNOUN\tN\t_\t0\troot\t_\tSpaceAfter=No

# sent_id = s2
1\tsans\t_\t_\t_\t_\t_\t_\t_\t_
2\tarbre\t_\t_\t_\t_\t_\t_\t_\t_

# newdoc id = d2
# sent_id = s3
1\t#\t_\t_\t_\t_\t0\troot\t_\t_

"""


def indexes(corpus):
    index = index_of(corpus)
    return {file.name: index.path_of(file) for file in index.updated_files()}


@pytest.mark.parametrize(
    "encoded",
    [
        str.encode,
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\tDET\t", "\tDET \t").replace("\n\n", "\n \n\n").encode(),
        lambda text: text.rstrip().encode(),
    ],
)
def test_hits_are_the_sentences_as_they_were_written(encoded, tmp_path):
    (tmp_path / "a.conllu").write_bytes(encoded(WHOLE))
    assert call("search", tmp_path, EVERY_SENTENCE, "--output-format", "conllu").out == WHOLE
    marked = call("search", tmp_path, "pattern { H -[case|det]-> D }", "--output-format", "conllu").out
    assert marked == WHOLE.split("\n\n")[0].replace("own\n", "own\n# match = H:3 D:1\n# match = H:3 D:2\n") + "\n\n"


def test_the_comments_that_head_a_document_hold_for_all_of_it(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "SEGMENT_BYTES", 1)
    monkeypatch.setattr(reading, "_BLOCK_BYTES", WHOLE.encode().index(b"# sent_id = s2"))
    (tmp_path / "a.conllu").write_text(WHOLE)
    frame = treetally.search(tmp_path, EVERY_SENTENCE)[["document", "genre", "note"]].fillna("")
    assert frame.values.tolist() == [["d1", "news", "own"], ["d1", "news", ""], ["d2", "", ""]]
    assert treetally.search(tmp_path, 'global { text = re"Au.*"; file = "a.conllu" }', count=True) == 1


@pytest.mark.parametrize(
    ("wrong", "right", "fault"),
    [("\t9\tdet", "\t3\tdet", "line 8: HEAD 9"), ("\n7\tarbre", "\n2\tarbre", "line 14: expected ID 2")],
)
def test_a_fault_is_reported_with_its_line_and_leaves_no_index(wrong, right, fault, tmp_path):
    (tmp_path / "a.conllu").write_text(WHOLE.replace(right, wrong))
    for _ in range(2):
        assert f"a.conllu, {fault}" in call("search", tmp_path, EVERY_SENTENCE).refusal()


def test_an_unfinished_folder_is_searched_with_a_warning(tmp_path):
    (tmp_path / "_treetally").mkdir()
    (tmp_path / "a.txt.00000.conllu").write_text(WHOLE)
    outcome = call("search", tmp_path, EVERY_SENTENCE, "--count")
    assert outcome.out == "3\n" and "has not finished" in outcome.err


def test_what_has_no_trees_is_refused(tmp_path):
    (tmp_path / "a.txt").write_text("Dogs bark .\n")
    assert "holds no trees" in call("search", tmp_path, EVERY_SENTENCE).refusal()
    assert "has no trees to search" in call("search", tmp_path / "a.txt", EVERY_SENTENCE).refusal()
    assert "cannot read" in call("search", tmp_path / "absent", EVERY_SENTENCE).refusal()


def test_the_index_follows_files_that_come_change_and_go(tmp_path):
    corpus, trees = tmp_path / "corpus", random_sentences(Random(1), 30)
    treetally.write(trees[:10], corpus / "a.conllu")
    first = indexes(corpus)["a.conllu"].stat().st_mtime_ns
    treetally.write(trees[10:], corpus / "b.conllu")
    assert treetally.search(corpus, EVERY_SENTENCE, count=True) == 30
    assert indexes(corpus)["a.conllu"].stat().st_mtime_ns == first
    gone = indexes(corpus)["a.conllu"]
    (corpus / "a.conllu").unlink()
    treetally.write(trees[:7], corpus / "b.conllu")
    assert treetally.search(corpus, EVERY_SENTENCE, count=True) == 7 and not gone.exists()
    shutil.move(corpus, tmp_path / "moved")
    assert treetally.search(tmp_path / "moved", EVERY_SENTENCE, count=True) == 7 and not gone.parent.exists()


def test_a_damaged_index_is_never_believed(tmp_path):
    treetally.write(inflected(20, 1), tmp_path / "a.conllu")
    (path,) = indexes(tmp_path).values()
    whole, expected = path.read_bytes(), call("search", tmp_path, OBJECTS, "--json").out
    for place in range(0, len(whole), len(whole) // 40):
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        outcome = call("search", tmp_path, OBJECTS, "--json")
        if outcome.code:
            assert "is damaged; search again" in outcome.refusal()
            outcome = call("search", tmp_path, OBJECTS, "--json")
        assert outcome.out == expected


def test_it_needs_no_cache_and_no_java_and_reads_a_pipe(tmp_path):
    treetally.write(trees := inflected(20, 1), tmp_path / "a.conllu")
    env = {"TREETALLY_CACHE": os.devnull, "JAVA_HOME": "/nowhere", "PYTHONPROFILEIMPORTTIME": "1"}
    done = spawn("search", tmp_path, OBJECTS, "--count", env=env)
    assert done.out == "20\n" and "cannot keep an index" in done.err
    assert not any(f" {module}\n" in done.err for module in ("pyspark", "pyarrow", "pandas", "fsspec"))
    piped = spawn("search", "-", OBJECTS, "--json", "--limit", 2, stdin=(tmp_path / "a.conllu").read_bytes())
    found = json.loads(piped.out)
    assert (found["count"], found["words"]) == (20, 100)
    assert [hit["nodes"]["V"]["lemma"] for hit in found["hits"]] == [tree.lemmas[3] for tree in trees[:2]]


def test_the_concordance_marks_and_aligns_the_words(tmp_path):
    treetally.write(trees := inflected(5, 1), tmp_path / "a.conllu")
    lines = call("search", tmp_path, OBJECTS).out.splitlines()
    objects = [tree.forms[tree.deprels.index("obj")] for tree in trees]
    assert [
        f"[{form}]" in line and f"[{tree.forms[3]}]" in line for line, form, tree in zip(lines, objects, trees)
    ] == [True] * 5
    assert len({line.index("[") for line in lines}) == 1
    with pytest.raises(TreetallyError, match="give 0 or more"):
        treetally.search(tmp_path, OBJECTS, limit=-1)
