"""Bounds on HTML, whose parsing takes time with the square of its depth, and of the attributes in a tag.

Browsers have such bounds too. A page within them is parsed just as it is.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterator

_DEEPEST = 512  # as in Chromium
_MOST_UNCLOSED_FORMATTING = 8  # elements, which the parser opens anew in every paragraph
_MOST_ATTRIBUTES = 200
_RAW_TEXT = "script style textarea title iframe noscript noembed noframes xmp".split()
_FORMATTING = frozenset("a b big code em font i nobr s small strike strong tt u".split())
# Void elements, and those that the next of their kind ends.
_NEVER_NESTED = frozenset(
    "area base br col embed hr img input link meta param source track wbr html head body "
    "p option tr td th tbody thead tfoot".split()
)
_ITEMS = {"li": ("li",), "dd": ("dd", "dt"), "dt": ("dd", "dt")}  # and those that each ends
_ATTRIBUTES = r"""(?:[^>=]++|=\s*+(?:"[^"]*+"?|'[^']*+'?)?)*+"""
_TOKEN = re.compile(
    rf"<!--.*?(?:-->|\Z)|<({'|'.join(_RAW_TEXT)})(?=[\s/>])({_ATTRIBUTES})(>.*?(?:</\1(?=[\s/>])|\Z))?"
    rf"|<(/?)([a-z][^\s/>]*+)({_ATTRIBUTES})>?",
    re.DOTALL | re.IGNORECASE,
)
_ATTRIBUTE = re.compile(r"""([^\s/=]++)(?:\s*+=\s*+(?:"[^"]*+"?|'[^']*+'?|\S*+))?""")


class _Simplifier:
    """Follows the open elements roughly, and gives each tag in a form that is quick to parse."""

    def __init__(self, blocks: Collection[str], unshown: Collection[str]) -> None:
        self._blocks, self._unshown, self.is_excessive = blocks, unshown, False
        self._hiding_at: int | None = None  # the depth of the outermost open element whose content is not shown
        self._open: list[tuple[str, bool]] = []  # each element's name, and whether its tags are kept
        self._open_counts, self._formatting = Counter[str](), Counter[str]()

    def _names_in(self, attributes: str) -> list[str]:
        names = _ATTRIBUTE.findall(attributes.lower())
        self.is_excessive |= len(names) > _MOST_ATTRIBUTES
        return names

    def _left_out(self, name: str) -> str:
        return "<hr>" if name in self._blocks else ""

    def _end(self, name: str) -> str:
        self._formatting[name] = max(self._formatting[name] - 1, 0)
        if not self._open_counts[name]:
            return f"</{name}>" if name in _NEVER_NESTED or name in self._blocks else ""
        while True:
            closed, is_kept = self._open.pop()
            self._open_counts[closed] -= 1
            self._hiding_at = None if self._hiding_at == len(self._open) else self._hiding_at
            if closed == name:
                return f"</{name}>" if is_kept else self._left_out(name)

    def _start(self, name: str, attributes: str) -> str:
        is_hidden = "hidden" in self._names_in(attributes)
        tag = f"<{name}{' hidden' if is_hidden else ''}{'/' if attributes.endswith('/') else ''}>"
        if name in _NEVER_NESTED:
            return tag
        if name in _ITEMS and self._open and self._open[-1][0] in _ITEMS[name]:
            self._end(self._open[-1][0])
        if name in _FORMATTING:
            self._formatting[name] += 1
            self.is_excessive |= self._formatting[name] > _MOST_UNCLOSED_FORMATTING
        self.is_excessive |= len(self._open) >= _DEEPEST
        is_kept = len(self._open) < _DEEPEST and name not in _FORMATTING
        if self._hiding_at is None and (is_hidden or name in self._unshown):
            is_kept, self._hiding_at = True, len(self._open)
        self._open.append((name, is_kept))
        self._open_counts[name] += 1
        return tag if is_kept else self._left_out(name)

    def pieces(self, markup: str) -> Iterator[str]:
        done = 0
        for token in _TOKEN.finditer(markup):
            raw_name, raw_attributes, raw_text, slash, name, attributes = token.groups()
            yield markup[done : token.start()]
            done = token.end()
            if raw_name:
                self._names_in(raw_attributes)
                yield f"<{raw_name}{raw_text or ''}"
            elif name:
                yield self._end(name.lower()) if slash else self._start(name.lower(), attributes)
        yield markup[done:]


def bounded(markup: str, blocks: Collection[str], unshown: Collection[str]) -> str:
    """The markup, or if it is past the bounds, simpler markup with the same text.

    The elements in `blocks` end paragraphs, and those in `unshown` hide their content.
    """
    simplifier = _Simplifier(blocks, unshown)
    simplified = "".join(simplifier.pieces(markup))
    return simplified if simplifier.is_excessive else markup
