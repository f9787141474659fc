"""The spoken words of subtitles in SubRip and WebVTT. Their libraries are imported only to read them."""

import html
import io
import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from parser_core.base.errors import UnreadableFile
from parser_core.formats.documents.whole_files import read_whole
from parser_core.formats.format import Format, InputFile
from parser_core.formats.paragraphs import Paragraph
from parser_core.text.spelling import UNSPACED

_LONG_PAUSE = 5000  # in milliseconds; it ends a paragraph
_TAG = re.compile(r"<rt>[^<]*+|</?[A-Za-z\d][^<>]*+>|\{\\[^{}]*+\}")
_VOICE = re.compile(r"<v[.\s][^<>]*+>")
_SOUND = re.compile(r"\[[^\[\]]*+\]|^\([^()]*+\)$|[♪♫]")
_NEW_SPEAKER = re.compile(r"(?:[-–—](?![-\d])|>>+)\s*")
_BLANK_LINES = re.compile(r"\n\s*\n")
_UNSPACED_PAIR = re.compile(f"[{UNSPACED}]{{2}}")
_SUBRIP_START = re.compile(r"\s*\d+\s*\n\s*\d+:\d\d:\d\d[,.]\d+ *-->")


class _Cue(NamedTuple):
    start: int  # in milliseconds
    end: int
    text: str


def _subrip_cues(content: str) -> Iterator[_Cue]:
    from pysubs2 import SSAFile

    for event in SSAFile.from_string(content, "srt", keep_html_tags=True):
        yield _Cue(event.start, event.end, event.text.replace("\\N", "\n").replace("\\h", " "))


def _webvtt_cues(content: str) -> Iterator[_Cue]:
    import webvtt

    for caption in webvtt.from_buffer(io.StringIO(content)).captions:
        start, end = (1000 * time.in_seconds() + time.milliseconds for time in (caption.start_time, caption.end_time))
        yield _Cue(start, end, caption.raw_text)


def _spoken_pieces(cues: Iterable[_Cue]) -> Iterator[str]:
    """A sentence runs on through lines and cues. A long pause or another speaker ends a paragraph."""
    last_line, last_end, voice = "", 0, ""
    for cue in cues:
        lines = cue.text.split("\n")
        for number, marked in enumerate(lines):
            line = " ".join(_SOUND.sub(" ", html.unescape(_TAG.sub("", marked)).strip()).split())
            is_rolling = number == 0 and len(lines) > 1 and line == last_line and cue.start <= last_end
            speaker, own_voice = _NEW_SPEAKER.match(line), next(iter(_VOICE.findall(marked)), voice)
            words = line[speaker.end() :] if speaker else line
            if words and not is_rolling:
                is_new = speaker or own_voice != voice or (number == 0 and cue.start - last_end >= _LONG_PAUSE)
                yield "\n\n" if is_new else "" if _UNSPACED_PAIR.match(last_line[-1:] + words[0]) else " "
                yield words
                last_line, voice = line, own_voice
        last_end = cue.end


def _read(source: InputFile, kind: str, cues_of: Callable[[str], Iterator[_Cue]]) -> Iterator[Paragraph]:
    def text_of(content: str) -> str:
        timings = [line for line in content.split("\n") if "-->" in line and line.lstrip()[:1].isdigit()]
        try:
            cues = list(cues_of(_BLANK_LINES.sub("\n\n", content.strip()))) if content.strip() else []
        except Exception as error:  # each library has its own
            raise UnreadableFile(f"{source.name} is not {kind} ({str(error)[:100]}); check its --format") from None
        if len(cues) < len(timings) or (not cues and not content.lstrip().startswith("WEBVTT") and content.strip()):
            remedy = "check its --format, and that each has a blank line and then `START --> END` before it"
            raise UnreadableFile(f"{source.name} has subtitles that cannot be read as {kind}; {remedy}")
        return "".join(_spoken_pieces(cues)).strip()

    return read_whole(source, text_of)


SRT = Format(
    name="srt",
    paragraphs=lambda source: _read(source, "SubRip", _subrip_cues),
    suffixes=(".srt",),
    recognises=lambda source: bool(_SUBRIP_START.match(source.start[:200])),
    has_markup=True,
)
VTT = Format(
    name="vtt",
    paragraphs=lambda source: _read(source, "WebVTT", _webvtt_cues),
    suffixes=(".vtt",),
    recognises=lambda source: source.start.startswith("WEBVTT") and "-->" in source.start,
    has_markup=True,
)
