import pytest

from parser_core.base.errors import UnreadableFile
from parser_core.formats import ReadOptions
from treetally.loop.demo import sample
from treetally_stats.corpus import shards
from treetally_stats.corpus.cutting import Cutter, Picker, Selection
from treetally_stats.storage.store import Store


def cut(path, model, **selected):
    selection, file = Selection(**selected), {"path": str(path), "bytes": path.stat().st_size, "stamp": None}
    picker = Picker(file, selection)
    found = Cutter(Store(path.parent / "store"), selection).shards(file, "tokens", picker, model._annotator)
    return [(table.schema, table.to_pylist(), tokens) for table, tokens in found], picker.totals


@pytest.mark.parametrize("fraction", [1, 0.6])
def test_lines_of_tokens_give_the_shards_that_their_sentences_do(model, tmp_path, monkeypatch, fraction):
    monkeypatch.setattr(shards, "SHARD_TOKENS", 3000)
    lines = [" ".join(sentence.forms).encode() for sentence in sample(2000, 1)]
    lines[700:700] = [b"", b" \t ", "žluť\u00a0a \t b ".encode(), b"not \xff valid", b"a\0b", b"long " * 200]
    (tmp_path / "text.txt").write_bytes(b"\r\n".join(lines))
    found = cut(tmp_path / "text.txt", model, sample=fraction, max_length=12)
    as_sentences = ReadOptions(keep_columns=("absent",))  # which only whole sentences could hold
    assert found == cut(tmp_path / "text.txt", model, sample=fraction, max_length=12, reading=as_sentences)
    assert len(found[0]) > 1 and found[1]["undecodable"] == 2 and found[1]["too_long"] > 0


def test_a_file_of_mostly_undecodable_lines_is_refused(model, tmp_path):
    (tmp_path / "text.txt").write_bytes(b"one good line\n" + b"caf\xe9 au lait , with some more words\n" * 2)
    with pytest.raises(UnreadableFile, match="most of a file cannot be decoded"):
        cut(tmp_path / "text.txt", model)
