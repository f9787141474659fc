"""The text that a browser would show of some HTML. Lexbor, which follows HTML5, is imported only to read it."""

import re
from collections.abc import Iterator
from typing import Any

from parser_core.formats.markup.html_bounds import bounded

_BLOCKS = frozenset(
    "address article aside blockquote body button caption center dd details dialog div dl dt fieldset figcaption "
    "figure footer form h1 h2 h3 h4 h5 h6 header hr legend li main menu nav ol p pre section summary table td th "
    "title tr ul".split()
)
_UNSHOWN = frozenset(
    "audio canvas datalist iframe noembed noframes noscript object rp rt script select style svg template textarea "
    "video".split()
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


def _shown_pieces(root: Any, keeps_blank_lines: bool) -> Iterator[str]:
    """Walks the tree without recursion, so that no depth of nesting is too great."""
    pending: list[tuple[Any, bool]] = [(root, False)]  # each node, and whether it is preformatted; None ends a block
    while pending:
        node, is_preformatted = pending.pop()
        if node is None:
            yield "\n\n"
            continue
        if (following := node.next) is not None:
            pending.append((following, is_preformatted))
        if node.is_text_node:
            parts = _BLANK_LINE.split(node.text_content) if keeps_blank_lines else [node.text_content]
            yield node.text_content if is_preformatted else "\n\n".join(_SPACES.sub(" ", part) for part in parts)
        elif node.is_element_node and (tag := node.tag) not in _UNSHOWN and "hidden" not in node.attrs:
            yield "\n\n" if tag in _BLOCKS else "\n" if tag == "br" else ""
            pending += [(None, False)] if tag in _BLOCKS else []
            if (child := node.first_child) is not None:
                pending.append((child, is_preformatted or tag == "pre"))


def text_of_html(markup: str) -> str:
    """A blank line parts its blocks. Where no tag marks a paragraph, as in a review or a post, blank lines still do."""
    from selectolax.lexbor import LexborHTMLParser

    page = LexborHTMLParser(bounded(markup.lstrip("\ufeff"), _BLOCKS, _UNSHOWN), scripting=True)
    text = re.sub(" {2,}", " ", "".join(_shown_pieces(page.root, not _MARKED_PARAGRAPH.search(markup))))
    return _LINE_ENDS.sub(lambda gap: "\n" * min(gap[0].count("\n"), 2), text).strip()


def is_full_of_tags(text: str) -> bool:
    return len(_MARKUP.findall(text)) >= max(_FEWEST_TAGS, len(text) / _CHARACTERS_PER_TAG)
