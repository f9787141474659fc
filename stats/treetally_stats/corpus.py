"""Finding a corpus's files, and cutting each into text shards."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from typing import IO, Any, cast

import pyarrow as pa
import pyarrow.parquet as pq
import xxhash

from parser_core.annotator import Annotator
from parser_core.errors import DamagedFile, EncodingError, FormatError, TreetallyError
from parser_core.files import PathLike
from parser_core.formats import Reading, read_stream
from parser_core.formats.documents import Paragraph, paragraphs_of
from parser_core.formats.streams import OnFault, plain_suffix
from parser_core.sentence import Sentence
from treetally_stats import location, rows, shards
from treetally_stats.manifest import CorpusFile, Input
from treetally_stats.store import SUMMARY, Store, identity, numbered

_STAMPS = ("size", "mtime", "created", "ETag", "etag", "LastModified", "last_modified", "updated", "generation")
_GLOB_TAIL = re.compile(r"[^/]*[*?[].*")
_NOT_CORPUS = ("readme", "license", "licence", "sources.md")


@dataclass(frozen=True)
class Selection:
    """Which sentences of a file are counted, and how it is read."""

    reading: Reading = field(default_factory=Reading)
    sample: float = 1.0
    max_length: int = 128
    reparse: bool = False
    skip_invalid: bool = False

    def identity(self, path: str, model: Annotator) -> str:
        suffix = plain_suffix(path)
        running_text = self.reading.format in ("text", "jsonl", "parquet") or "json" in suffix or "parq" in suffix
        return identity(asdict(self), suffix, model.tokenizer.checksum if running_text else None)


def find_files(paths: Sequence[PathLike], store: Store) -> list[CorpusFile]:
    """Each file once, with a stamp that changes when it does. Folders yield all but hidden files and notes."""
    found: dict[str, CorpusFile] = {}
    store.check_usable()
    for given in paths:
        uri = location.absolute(given)
        system, path = location.locate(uri)
        literal = system.exists(path)
        matches = [path] if literal else system.glob(path)
        # A file system's names lack the scheme and host, so each is put back behind the start of the URI.
        pattern = "" if literal else "".join(_GLOB_TAIL.findall(path))
        if not matches:
            raise TreetallyError(f"no file matches the corpus path {given}; check it")
        for match in matches:
            for name in _files_under(system, match):
                full = uri.removesuffix(pattern) + name.removeprefix(path.removesuffix(pattern))
                if not full.startswith(store.uri + "/"):
                    found[full] = _describe(system, name, full)
    if not any(file["bytes"] for file in found.values()):
        raise TreetallyError(f"the corpus {', '.join(map(str, paths))} is empty; give files with text")
    return [found[name] for name in sorted(found)]


def _files_under(system: Any, path: str) -> Iterator[str]:
    if not system.isdir(path):
        yield path
        return
    for entry in system.ls(path, detail=False):
        name = entry.rstrip("/").rsplit("/", 1)[-1]
        if not name.lower().startswith((".", "_", *_NOT_CORPUS)) and entry.rstrip("/") != path.rstrip("/"):
            yield from _files_under(system, f"{path.rstrip('/')}/{name}")


def _describe(system: Any, name: str, full: str) -> CorpusFile:
    try:
        info = system.info(name)
        if info.get("islink"):
            info = system.info(os.path.realpath(name))
    except OSError:
        raise TreetallyError(f"cannot read {full}; mend or remove it") from None
    stamps = [str(info[key]) for key in _STAMPS if key in info]
    return {"path": full, "bytes": info["size"], "stamp": identity(stamps) if len(stamps) > 1 else None}


def _fingerprint(path: str) -> str:
    digest = xxhash.xxh3_128()
    with location.reading(path) as stream:
        while block := stream.read(1 << 22):
            digest.update(block)
    return digest.hexdigest()


def _parquet_paragraphs(stream: IO[bytes], path: str, name: str) -> Iterator[Paragraph]:
    try:
        reader = pq.ParquetFile(stream)
        schema = reader.schema_arrow
        if name not in schema.names or "string" not in str(schema.field(name).type):
            raise TreetallyError(f"{path} has no string column '{name}'; name one with --text-column")
        documents = (text for some in reader.iter_batches(256, columns=[name]) for text in some[0].to_pylist())
        for row, document in enumerate(documents, 1):
            yield from paragraphs_of(document or "", row)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise DamagedFile(path, error) from None


def _sentences(path: str, reading: Reading, model: Annotator, on_fault: OnFault) -> Iterator[Sentence]:
    with location.reading(path) as stream:
        if reading.format == "parquet" or plain_suffix(path) == ".parquet":
            yield from model.tokenizer.sentences(_parquet_paragraphs(stream, path, reading.text_column), path)
        else:
            yield from read_stream(stream, path, reading, on_fault, model.tokenizer.sentences)


def _selected(path: str, selection: Selection, model: Annotator, totals: Counter[str]) -> Iterator[Sentence]:
    def on_fault(fault: FormatError) -> None:
        if not (isinstance(fault, EncodingError) or selection.skip_invalid):
            raise TreetallyError(f"{fault} (or pass --skip-invalid)")
        totals["undecodable" if isinstance(fault, EncodingError) else "invalid"] += 1

    for sentence in _sentences(path, selection.reading, model, on_fault):
        if selection.sample < 1 and rows.draw(" ".join(sentence.forms), sentence.line) >= selection.sample:
            continue
        if len(sentence) > selection.max_length:
            totals["too_long"] += 1
            continue
        if selection.reparse or not (sentence.upos or sentence.xpos):
            sentence.heads = []
        try:
            if sentence.heads:
                sentence.check_tree()
                totals["already_parsed"] += 1
        except FormatError as fault:
            on_fault(fault)
        else:
            totals["sentences"] += 1
            yield sentence


def cut_file(store: Store, file: CorpusFile, selection: Selection, model: Annotator) -> Input:
    """Writes a file's text shards unless its content is there already, and returns its manifest entry."""
    fingerprint, how = _fingerprint(file["path"]), selection.identity(file["path"], model)
    text = identity(fingerprint, how)
    summary = f"text/{text}/{SUMMARY}"
    if not store.exists(summary):
        totals = Counter(dict.fromkeys(("sentences", "already_parsed", "too_long", "undecodable", "invalid"), 0))
        sizes: list[int] = []
        for table, tokens in shards.cut(_selected(file["path"], selection, model, totals)):
            store.write_table(numbered(f"text/{text}", len(sizes)), table)
            sizes.append(tokens)
        if _fingerprint(file["path"]) != fingerprint:
            raise TreetallyError(f"{file['path']} changed while it was read; run again when it is complete")
        store.write_json(summary, {"shards": sizes, "tokens": sum(sizes), **totals})
    return cast(Input, {**file, "fingerprint": fingerprint, "selection": how, "text": text, **store.read_json(summary)})
