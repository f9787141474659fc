"""What the Python API takes as text and as sentences."""

import re
from collections.abc import Iterable, Iterator, Sequence

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log
from parser_core.sentence import Sentence

Input = Sentence | Sequence[str]
_UNWRITABLE = re.compile("[\t\n\r\0\ud800-\udfff]")
_LIKE_TEXT = re.compile(r"\S\s+\S|\w{3}[。！？，]")
_FOR_DOCUMENTS = "a list of strings is the tokens of one sentence; for a list of texts, use parse_documents"


def as_sentence(item: Input) -> Sentence:
    """Refuses tokens that a file could not hold."""
    if isinstance(item, Sentence):
        return item
    try:
        forms = list(item)
        unwritable = _UNWRITABLE.search("".join(forms)) or not all(map(str.strip, forms))
    except TypeError:
        raise TreetallyError(f"expected a list of strings as a sentence, not {item!r:.60}") from None
    if unwritable:
        token = next(form for form in forms if _UNWRITABLE.search(form) or not form.strip())
        raise TreetallyError(f"the token {token[:40]!r} is blank or holds a tab, line break or NUL; remove that")
    return Sentence(forms)


def _looks_like_texts(strings: Sequence[str]) -> bool:
    """Whether the strings seem to be texts, and not tokens, though a token may have a space as in Vietnamese."""
    like_text = [one for one in strings if isinstance(one, str) and _LIKE_TEXT.search(one)]
    has_sentence = any(one.rstrip()[-1] in ".!?。！？" or len(one.split()) > 4 for one in like_text)
    return has_sentence or len(like_text) == len(strings)


def items_of(source: str | Input | Iterable[Input]) -> Iterable[Input]:
    """The items of what `parse` was given, each of which is running text or a sentence."""
    if isinstance(source, str | Sentence):
        return [source]
    if isinstance(source, Iterator) or not (isinstance(source, Sequence) and source and isinstance(source[0], str)):
        return source
    if _looks_like_texts(source):  # type: ignore[arg-type]
        log.warning("Warning: these look like texts, but %s", _FOR_DOCUMENTS)
    return [as_sentence(source)]  # type: ignore[arg-type]
