"""Telling binary files from text, and naming them."""

import re

from parser_core.base.errors import ForeignFile, UnreadableFile
from parser_core.formats.format import InputFile

_UNPACK, _EXTRACT, _EXPORT = "unpack it first", "extract its text first", "export it as CSV, JSON Lines or Parquet"
_LEAVE_OUT = "leave it out"
# These turn up in any folder of documents. The other kinds may hold the corpus itself, so they stop a command.
_FOREIGN_KINDS = {
    rb"%PDF-\d": ("a PDF file", _EXTRACT),
    rb"\{\\rtf1": ("an RTF file", _EXTRACT),
    rb"\xd0\xcf\x11\xe0": ("an old Word or Excel file", "save it as DOCX, text or CSV"),
    rb"PK\x03\x04": ("an office document or an e-book", "save it as DOCX, text or CSV, or check its --format"),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": ("a picture", _LEAVE_OUT),
    rb"(?s)RIFF.{4}(?:WAVE|AVI |WEBP)|ID3[\2-\4]\0|OggS\0|\0.{3}ftyp|\x1aE\xdf\xa3": ("sound or video", _LEAVE_OUT),
}
_KINDS = {
    rb"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a": ("a RAR archive", _UNPACK),
    rb"\x04\x22\x4d\x18": ("an LZ4 file", _UNPACK),
    rb"\x1f\x9d": ("a .Z file", _UNPACK),
    rb"SQLite format 3\0": ("an SQLite database", _EXPORT),
    rb"ARROW1\0": ("an Arrow file", _EXPORT),
    rb"Obj\x01": ("an Avro file", _EXPORT),
    rb"PAR1\x15": ("a Parquet file", "pass --format parquet"),
    rb"TREETALY.\0": ("a Treetally model", "check the order of the arguments"),
}
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
_MAX_SHARE_OF_CONTROLS, _STRAY_CONTROLS = 0.03, 2  # a tenth of compressed bytes are controls


def check_is_text(source: InputFile) -> None:
    for kinds, error in ((_FOREIGN_KINDS, ForeignFile), (_KINDS, UnreadableFile)):
        for magic, (kind, remedy) in kinds.items():
            if re.match(magic, source.head):
                raise error(f"{source.name} is {kind}, not text; {remedy}")
    if len(_CONTROL.findall(source.start)) > max(_STRAY_CONTROLS, _MAX_SHARE_OF_CONTROLS * len(source.start)):
        raise UnreadableFile(f"{source.name} is a binary file, not text; unpack it, or {_LEAVE_OUT}")
