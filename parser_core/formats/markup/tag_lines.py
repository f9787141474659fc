"""The tags that stand on lines of their own in vertical files and in WikiExtractor's."""

import html
import re
from typing import NamedTuple

_TAG = re.compile(r"\s*<(/?)([A-Za-z_][\w.:-]*+)(\s[^\t]*?)?(/?)>\s*")
_ATTRIBUTE = re.compile(r"""(?<![\w.:-])([\w.:-]++)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_ENTITY = re.compile(r"&(?:amp|lt|gt|quot|apos|#\d{1,7}|#x[0-9a-fA-F]{1,6});")


class Tag(NamedTuple):
    name: str
    closes: bool
    attributes: dict[str, str]


def unescaped(text: str) -> str:
    """The text with XML's entities resolved. HTML's would make `&copy` of a URL into a sign."""
    return _ENTITY.sub(lambda match: html.unescape(match[0]), text) if "&" in text else text


def tag_of(line: str) -> Tag | None:
    match = _TAG.fullmatch(line) if "<" in line else None
    if match is None:
        return None
    found = _ATTRIBUTE.findall(match[3] or "")
    attributes = {name: " ".join(unescaped(double or single).split()) for name, double, single in found}
    return Tag(match[2].lower(), bool(match[1]), attributes)
