"""The same documents in every container that holds running text, and files in every packing."""

import bz2
import csv
import gzip
import io
import json
import lzma
import tarfile
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
from warcio.warcwriter import WARCWriter

from parser_core.formats.io.compression import zstd


def as_zip(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def as_tar(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def with_long_window(content):
    """Without its size known beforehand, the frame declares the whole window."""
    compressor = zstd.ZstdCompressor(options={zstd.CompressionParameter.window_log: 28})
    return compressor.compress(content) + compressor.flush()


PACKINGS = {
    "gz": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zst": lambda content: zstd.compress(content[:9]) + zstd.compress(content[9:]),
    "long.zst": with_long_window,
    "skippable.zst": lambda content: b"\x50\x2a\x4d\x18\2\0\0\0ab" + zstd.compress(content),
    "zip": lambda content: as_zip({"a/": b"", "a/data": content, "__MACOSX/a/._data": b"\0" * 9, "README": b"No."}),
    "tar.gz": lambda content: gzip.compress(as_tar({"./data": content})),
    "zip.tar.zst": lambda content: zstd.compress(as_tar({"a.zip": as_zip({"data.gz": gzip.compress(content)})})),
}


def _table(documents, title="", encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([("ID", "Text", "stars"), *((*one, 5) for one in documents.items()), ()])
    return (title + text.getvalue()).encode(encoding)


def _parquet(documents):
    buffer, texts = io.BytesIO(), pa.array(documents.values(), pa.large_string())
    pq.write_table(pa.table({"id": list(documents), "text": texts}), buffer, row_group_size=2)
    return buffer.getvalue()


def _wet(documents, compressed=False):
    buffer = io.BytesIO()
    writer = WARCWriter(buffer, gzip=compressed)
    writer.write_record(writer.create_warcinfo_record("a.wet", {"software": "a test"}))
    for name, text in documents.items():
        content = text.encode()
        writer.write_record(writer.create_warc_record(name, "conversion", io.BytesIO(content), len(content)))
    return buffer.getvalue()


def _records(documents):
    return [{"id": name, "text": text} for name, text in documents.items()]


CONTAINERS = {
    "a.jsonl": lambda documents: "".join(json.dumps(one) + "\n" for one in _records(documents)).encode(),
    "array.json": lambda documents: json.dumps(_records(documents), ensure_ascii=False).encode(),
    "spread.json": lambda documents: "\n".join(json.dumps(one, indent=1) for one in _records(documents)).encode(),
    "a.csv": _table,
    "excel.csv": lambda documents: _table(documents, "sep=;\r\nReviews;;\r\n;;\r\n", "utf-8-sig", delimiter=";"),
    "unicode.txt": lambda documents: _table(documents, encoding="utf-16", delimiter="\t"),
    "a.parquet": _parquet,
    "a.warc.wet": _wet,
    "a.warc.wet.gz": lambda documents: _wet(documents, compressed=True),
    "wiki_00": lambda documents: "".join(
        f'<doc id="{name}" url="u" title="a > b">\n{text.replace("&", "&amp;")}\n</doc>\n'
        for name, text in documents.items()
    ).encode(),
}
