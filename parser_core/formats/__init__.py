"""Streaming readers and writers, and the detection of a file's format."""

from parser_core.formats.format import ReadOptions
from parser_core.formats.opening import Opened, open_files, open_stream, read_files, read_stream
from parser_core.formats.registry import FORMATS, INPUT_FORMATS, WRITERS
from parser_core.formats.writing import OUTPUT_FORMATS, output_format, write_file

__all__ = [
    "FORMATS",
    "INPUT_FORMATS",
    "OUTPUT_FORMATS",
    "WRITERS",
    "Opened",
    "ReadOptions",
    "open_files",
    "open_stream",
    "output_format",
    "read_files",
    "read_stream",
    "write_file",
]
