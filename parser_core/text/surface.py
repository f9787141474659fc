"""How a treebank's sentences looked as running text."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from parser_core.sentence import NO_SPACE, Sentence
from parser_core.text.spelling import UNSPACED

_UNSPACED = re.compile(f"[{UNSPACED}]")

TokenExpansion = tuple[bool, list[str]]  # whether a token has a range line, and its words


@dataclass
class Token:
    form: str
    words: list[str]
    space_after: bool
    is_range: bool = False
    notes: str = ""  # a word's MISC, or all that follows the form on a range line


def unspaced_script(character: str) -> bool:
    return bool(_UNSPACED.match(character))


def tokens_of(sentence: Sentence) -> list[Token]:
    """The surface tokens, spaced as SpaceAfter says."""
    ranges = {token.first: token for token in sentence.multiwords}
    misc, tokens, word = sentence.filled(sentence.misc), [], 1
    while word <= len(sentence):
        multiword = ranges.get(word)
        last = multiword.last if multiword else word
        form, notes = (multiword.form, multiword.rest) if multiword else (sentence.forms[word - 1], misc[word - 1])
        tokens.append(Token(form, sentence.forms[word - 1 : last], NO_SPACE not in notes, bool(multiword), notes))
        word = last + 1
    return tokens


def _space_as_in_text(sentence: Sentence, tokens: list[Token]) -> bool:
    text = next((line.partition("=")[2] for line in sentence.comments if line.startswith("# text =")), "").strip()
    if "".join(text.split()) != "".join("".join(token.form.split()) for token in tokens):
        return False
    gaps = [text[i + 1 : i + 2].isspace() for i, character in enumerate(text) if not character.isspace()]
    seen = 0
    for token in tokens[:-1]:
        seen += len("".join(token.form.split()))
        token.space_after = gaps[seen - 1]
    tokens[-1].space_after &= not unspaced_script(tokens[-1].form[-1])
    return True


def space_by_custom(tokens: list[Token]) -> None:
    unspaced = sum(unspaced_script(token.form[0]) for token in tokens) * 2 > len(tokens)
    quoted = False
    for token, following in zip(tokens, [*(token.form for token in tokens[1:]), "A"]):
        quoted ^= token.form == '"'
        if unspaced or unspaced_script(token.form[-1]):
            token.space_after = all(
                end.isalnum() and not unspaced_script(end) for end in (token.form[-1], following[0])
            )
            continue
        opens = unicodedata.category(token.form[-1]) in ("Ps", "Pi", "Sc") or (token.form == '"' and quoted)
        closes = unicodedata.category(following[0]) in ("Pe", "Pf") or (following == '"' and quoted)
        clitic = "'" in following[:2] and len(following) <= 3
        token.space_after = not (opens or closes or clitic or not following.strip(".,;:!?%"))


def spaced_tokens(treebank: Sequence[Sentence]) -> list[list[Token]]:
    """Spacing comes from SpaceAfter, else from `# text`, else from the usual typography of each script."""
    sentences = [tokens_of(sentence) for sentence in treebank]
    if all(token.space_after for tokens in sentences for token in tokens):
        for sentence, tokens in zip(treebank, sentences):
            if not _space_as_in_text(sentence, tokens):
                space_by_custom(tokens)
    return sentences


def text_of(tokens: Sequence[Token]) -> str:
    return "".join(token.form + " " * token.space_after for token in tokens)


def paragraph_starts(treebank: Sequence[Sentence]) -> list[int]:
    marked = ("# newpar", "# newdoc")
    return [i for i, sentence in enumerate(treebank) if not i or any(c.startswith(marked) for c in sentence.comments)]


def running_text(treebank: Sequence[Sentence]) -> str:
    """The treebank as raw text, with a blank line between its paragraphs."""
    sentences, starts = spaced_tokens(treebank), paragraph_starts(treebank)
    paragraphs = ("".join(map(text_of, sentences[start:stop])) for start, stop in zip(starts, [*starts[1:], None]))
    return "\n\n".join(paragraph.strip() for paragraph in paragraphs) + "\n"
