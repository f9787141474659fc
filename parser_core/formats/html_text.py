"""The text that a browser would show of some HTML. lxml is imported only to read it."""

import re
from collections.abc import Mapping

_BLOCKS = frozenset(
    "address article aside blockquote body button caption center dd details dialog div dl dt fieldset figcaption "
    "figure footer form h1 h2 h3 h4 h5 h6 header hr legend li main menu nav ol p pre section summary table td th "
    "title tr ul".split()
)
_UNSHOWN = frozenset(
    "audio canvas iframe noscript object rp rt script select style svg template textarea video".split()
)
_INLINE = "a abbr b br cite code em font html i img link meta small span strong sub sup u".split()
_MARKUP = re.compile(
    rf"</?(?:{'|'.join(sorted({*_BLOCKS, *_UNSHOWN, *_INLINE}))})(?:\s[^<>]*)?/?>|&(?:amp|nbsp|quot|[lg]t|#\d+|#x\w+);",
    re.IGNORECASE,
)
_MARKED_PARAGRAPH = re.compile(r"<(?:p|div|body|html)[\s>]", re.IGNORECASE)
_SPACES, _BLANK_LINE = re.compile(r"[ \t\r\n\f]+"), re.compile(r"\n[ \t\r]*\n")
_LINE_ENDS = re.compile(r" ?\n[ \n]*+")
_FEWEST_TAGS, _CHARACTERS_PER_TAG = 2, 1000


class _Collector:
    """Takes the parser's events, so that no tree is built, and no depth of nesting is too great."""

    def __init__(self, keeps_blank_lines: bool) -> None:
        self._pieces: list[str] = []
        self._pending: list[str] = []  # the text since the last tag
        self._keeps_blank_lines = keeps_blank_lines
        self._open: list[tuple[bool, bool]] = [(False, False)]  # whether each element is hidden, and preformatted

    def _flush(self, then: str) -> None:
        text, (is_hidden, is_preformatted) = "".join(self._pending), self._open[-1]
        self._pending.clear()
        if not is_preformatted:
            parts = _BLANK_LINE.split(text) if self._keeps_blank_lines else [text]
            text = "\n\n".join(_SPACES.sub(" ", part) for part in parts)
        if not is_hidden:
            self._pieces += [text, then]

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        self._flush("\n\n" if tag in _BLOCKS else "\n" if tag == "br" else "")
        is_hidden, is_preformatted = self._open[-1]
        self._open.append((is_hidden or tag in _UNSHOWN or "hidden" in attributes, is_preformatted or tag == "pre"))

    def end(self, tag: str) -> None:
        self._flush("\n\n" if tag in _BLOCKS else "")
        if len(self._open) > 1:
            self._open.pop()

    def data(self, text: str) -> None:
        self._pending.append(text)

    def close(self) -> str:
        self._flush("")
        text = re.sub(" {2,}", " ", "".join(self._pieces))
        return _LINE_ENDS.sub(lambda gap: "\n" * min(gap[0].count("\n"), 2), text).strip()


def text_of_html(markup: str) -> str:
    """A blank line parts its blocks. Where no tag marks a paragraph, as in a review or a post, blank lines still do."""
    from lxml import etree

    collector = _Collector(keeps_blank_lines=not _MARKED_PARAGRAPH.search(markup))
    parser = etree.HTMLParser(target=collector, encoding="utf-8", huge_tree=True)
    parser.feed(markup.lstrip("\ufeff").encode() or b" ")
    return parser.close()


def is_full_of_tags(text: str) -> bool:
    return len(_MARKUP.findall(text)) >= max(_FEWEST_TAGS, len(text) / _CHARACTERS_PER_TAG)
