import io
import itertools
import json
import shutil

import fsspec
import pyarrow as pa
import pytest
from commands import call
from fsspec.implementations.memory import MemoryFileSystem

import treetally
from parser_core.base.errors import StorageError
from parser_core.formats import ReadOptions
from treetally.loop.demo import sample
from treetally_stats.corpus import cutting, pieces, shards
from treetally_stats.storage import location
from treetally_stats.storage.manifest import empty_manifest
from treetally_stats.storage.store import Store


def test_every_flipped_byte_is_noticed_or_harmless(tmp_path):
    store, table = Store(tmp_path), pa.table({"key": [5, 9, 11], "count": [3, 1, 4]})
    store.write_table("table", table)
    store.write_json("record", {"tokens": 1234})
    readers = {
        "table": lambda: [store.read_arrays("table", ["count"])["count"].tolist(), store.read_table("table")],
        "record": lambda: store.read_json("record")["tokens"],
    }
    for name, read in readers.items():
        content, expected, noticed = (tmp_path / name).read_bytes(), read(), 0
        for place in range(len(content)):
            (tmp_path / name).write_bytes(content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :])
            try:
                assert read() == expected
            except treetally.TreetallyError as error:
                noticed += "is damaged" in str(error)
        assert noticed >= len(content) - len("treetally-xxh3=")


def test_training_refuses_a_flipped_byte_in_anything_that_it_reads(folder, store, tmp_path):
    shutil.copytree(store, tmp_path / "stats")
    for pattern in ("tables/meta/*/*", "tables/bigrams/*/*", "words/*.paths", "words/*.parquet"):
        (path,) = (tmp_path / "stats").glob(pattern)
        content = path.read_bytes()
        path.write_bytes(content[:100] + bytes([content[100] ^ 1]) + content[101:])
        how = "--stats", tmp_path / "stats", "--features", "meta,clusters,vocabulary,transformed"
        assert f"{path} is damaged" in call("train", folder / "train.conllu", "-o", tmp_path / "m", *how).refusal()
        path.write_bytes(content)


class LikeHdfs(MemoryFileSystem):
    """Its streams have no `readinto`, and it replaces a file by deleting it first."""

    protocol, crashes = "likehdfs", False

    @classmethod
    def _strip_protocol(cls, path):
        return super()._strip_protocol(path.removeprefix("likehdfs://"))

    def open(self, path, mode="rb", **how):
        if mode != "rb":
            return super().open(path, mode, **how)
        content = io.BytesIO(self.cat_file(path))
        return type("Stream", (), {name: getattr(content, name) for name in ("read", "seek", "tell", "close")})()

    def mv(self, source, target):
        if self.exists(target):
            self.rm_file(target)
            if LikeHdfs.crashes:
                raise OSError("the name node is gone")
        super().mv(source, target)


fsspec.register_implementation("likehdfs", LikeHdfs, clobber=True)


def test_a_crash_between_deleting_and_renaming_loses_no_manifest(monkeypatch):
    store = Store("likehdfs:/stats")
    store.publish({**empty_manifest(), "tokens": 1})
    for tokens in (2, 3):
        monkeypatch.setattr(LikeHdfs, "crashes", True)
        with pytest.raises(StorageError):
            store.publish({**empty_manifest(), "tokens": tokens})
        assert "manifest.json" not in store.names() and store.manifest()["tokens"] == tokens


def test_a_stream_needs_no_readinto():
    location.write("likehdfs:///a.txt", b"one\ntwo\n")
    assert list(location.reading("likehdfs:///a.txt")) == [b"one\n", b"two\n"]


def test_no_uri_becomes_a_local_folder(folder, model, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    train, dev, text = folder / "train.conllu", folder / "dev.conllu", folder / "text"
    assert location.absolute("hdfs:/x/y") == "hdfs:///x/y"
    assert "/dbfs" in call("count", model.path, text, "-o", "dbfs:/x").refusal()
    for command in (["run", train, "--dev", dev, "--corpus", text], ["train", train], ["parse", model.path, dev]):
        assert "must be local" in call(*command, "-o", "s3://bucket/out").refusal()
    assert not list(tmp_path.iterdir())


def cut_in_pieces(path, model, store, reading):
    whole = {"path": str(path), "bytes": path.stat().st_size, "stamp": None}
    inputs = [
        cutting.Cutter(store, cutting.Selection(reading)).cut(one, model) for one in pieces.divided(whole, reading)
    ]
    tables = [store.read_table(shard.text_path).drop_columns("line") for shard in shards.shards_of(inputs)]
    return len(inputs), pa.concat_tables(tables).to_pylist()


@pytest.mark.parametrize("name", ["a.txt", "crlf.txt", "a.conllu", "a.jsonl", "a.parquet", "running.txt"])
def test_the_pieces_of_a_file_hold_its_sentences(model, tmp_path, monkeypatch, name):
    trees, path = sample(150, 1), tmp_path / name
    lines = [" ".join(one.forms).replace("a", "ä") for one in trees]
    contents = {
        "a.txt": "\n".join(lines),
        "crlf.txt": "\ufeff" + "\r\n".join(lines),
        "a.conllu": "".join(one.to_conllu() for one in trees),
        "a.jsonl": "".join(json.dumps({"text": line}) + "\n" for line in lines),
        "running.txt": "\n\n".join(line.replace(" ", "\n", 2) for line in lines),
    }
    if name in contents:
        path.write_bytes(contents[name].encode())
    else:
        pa.parquet.write_table(pa.table({"text": lines}), path, row_group_size=7)
    arguments = (
        path,
        model._annotator,
        Store(tmp_path / "stats"),
        ReadOptions("text" if name == "running.txt" else None),
    )
    one, expected = cut_in_pieces(*arguments)
    monkeypatch.setattr(pieces, "PIECE_BYTES", 701)
    several, found = cut_in_pieces(*arguments)
    assert one == 1 and several > 5 and found == expected


def test_a_fault_in_a_later_piece_has_its_line_in_the_file(model, tmp_path, monkeypatch):
    monkeypatch.setattr(pieces, "PIECE_BYTES", 100)
    lines = itertools.chain(['{"text": "Ada worked."}'] * 76, ["{"], ['{"text": "Chen worked."}'] * 5)
    (tmp_path / "a.jsonl").write_text("\n".join(lines))
    with pytest.raises(treetally.TreetallyError, match="a.jsonl, line 77:"):
        cut_in_pieces(tmp_path / "a.jsonl", model._annotator, Store(tmp_path / "stats"), ReadOptions())
