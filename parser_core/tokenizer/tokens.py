"""The tokens of some paragraphs, from the boundaries that were found between their atoms."""

from bisect import bisect_left, bisect_right
from itertools import pairwise

import numpy as np

from parser_core.base.arrays import Array
from parser_core.sentence import NO_SPACE, PLAIN_FORM
from parser_core.text.spelling import has_invisible
from parser_core.text.substrings import substrings
from parser_core.tokenizer.boundaries.boundary_pass import LONGEST_SENTENCE, SENTENCE_END, TOKEN_END
from parser_core.tokenizer.layout.footnotes import footnote_tokens
from parser_core.tokenizer.layout.normalized_text import FILLER, NormalizedText

_ESCAPES = {" ": "\\s", "\t": "\\t", "\r": "\\r", "\n": "\\n", "|": "\\p", "\\": "\\\\"}


def _numbered(code: int) -> str:
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"


def _escaped(gap: str) -> str:
    return "".join(_ESCAPES.get(character) or _numbered(ord(character)) for character in gap)


def _with_note(misc: str, note: str) -> str:
    return f"{misc}|{note}".removeprefix("_|")


def _closed_up(plain: str) -> str:
    return " ".join(plain.replace(FILLER, "").split())


def _with_footnotes(normalized: NormalizedText, tokens: Array) -> Array:
    """Adds footnote marks as tokens of the sentence that they follow, unless the model found them inside a word."""
    added, places = [], np.searchsorted(tokens[:, 0], [marks.start for marks in normalized.footnotes])
    for marks, place in zip(normalized.footnotes, places.tolist()):
        before = tokens[place - 1]
        if before[1] <= marks.start:
            added += [[*span, TOKEN_END] for span in footnote_tokens(normalized.text, marks)]
            added[-1][2], before[2] = before[2], TOKEN_END
    merged = np.concatenate([tokens, np.array(added, np.int64).reshape(-1, 3)])
    merged = merged[np.argsort(merged[:, 0])]
    for last_before, last in pairwise([-1, *np.flatnonzero(merged[:, 2] == SENTENCE_END).tolist()]):
        merged[last_before + 1 + LONGEST_SENTENCE : last : LONGEST_SENTENCE, 2] = SENTENCE_END
    return merged


def joined_atoms(atom_spans: Array, boundaries: Array) -> Array:
    """Each token's start, its end, and the boundary after it: [tokens, 3]."""
    last_atoms = np.flatnonzero(boundaries)
    first_atoms = np.append(0, last_atoms[:-1] + 1)
    return np.column_stack([atom_spans[first_atoms, 0], atom_spans[last_atoms, 1], boundaries[last_atoms]])


class Tokens:
    """The tokens of some paragraphs, with an item for each in every field. Places are in the normalized text."""

    def __init__(self, normalized: NormalizedText, found: Array, spaces_in_words: bool) -> None:
        """`found` is as `joined_atoms` gives it."""
        found = _with_footnotes(normalized, found.copy()) if normalized.footnotes else found
        self._normalized, text = normalized, normalized.text
        self.starts, self.ends = found[:, 0].astype(np.int64), found[:, 1].astype(np.int64)
        self.sentence_stops = (np.flatnonzero(found[:, 2] == SENTENCE_END) + 1).tolist()
        owners = [bisect_right(self.starts, start) - 1 for start, _ in normalized.passed_over]
        for owner in owners:  # a line end that was passed over has become the end of an atom
            self.ends[owner] = self.starts[owner] + len(text[self.starts[owner] : self.ends[owner]].rstrip())
        self.forms = substrings(text, self.starts, self.ends)
        if spaces_in_words:
            self.forms = [" ".join(form.split()) for form in self.forms]
        self.gaps = [*substrings(text, self.ends[:-1], self.starts[1:]), " "]
        self.misc = ["_" if gap == " " else f"SpacesAfter={_escaped(gap)}" if gap else NO_SPACE for gap in self.gaps]
        self.plain_forms = self.forms if normalized.plain == text else self._plain_forms()
        for owner in dict.fromkeys(owners):
            self._close_up(owner)
        if has_invisible(text):
            self._note_invisible_edges()
        self._forms_and_spaces = [""] * (2 * len(self.forms))
        self._forms_and_spaces[::2] = self.forms
        self._forms_and_spaces[1::2] = [" " if gap else "" for gap in self.gaps]

    def _plain_forms(self) -> list[str]:
        return [
            form if plain == form and FILLER not in form else _closed_up(plain) or form
            for form, plain in zip(self.forms, substrings(self._normalized.plain, self.starts, self.ends))
        ]

    def _close_up(self, token: int) -> None:
        """Takes line ends that are no spaces out of the token and from behind it. MISC keeps them."""
        start, end, normalized = self.starts[token], self.ends[token], self._normalized
        written, seen = normalized.text[start:end], normalized.plain[start:end]
        if (gap := self.gaps[token]) and normalized.plain.startswith(FILLER * len(gap), end):
            self.gaps[token], self.misc[token] = "", f"{NO_SPACE}|{self.misc[token]}"
        kept = "".join(one for one, other in zip(written, seen) if not (one.isspace() and other == FILLER))
        if kept != written:
            self.forms[token] = " ".join(kept.split())
            if self.plain_forms[token] != self.forms[token] and "|" not in kept:
                self.misc[token] = _with_note(self.misc[token], PLAIN_FORM + self.plain_forms[token])
            exact = "".join(_ESCAPES.get(character, character) for character in written)
            self.misc[token] = _with_note(self.misc[token], f"SpacesInToken={exact}")

    def _note_invisible_edges(self) -> None:
        """Invisible characters at a paragraph's start or end may belong to no token."""
        text = self._normalized.text
        for start, end in self._normalized.paragraph_spans:
            first, last = bisect_left(self.starts, start), bisect_left(self.starts, end) - 1
            before, after = text[start : self.starts[first]], text[self.ends[last] : end]
            own = [note for note in self.misc[last].split("|") if not note.startswith(("SpacesAfter=", "_"))]
            self.misc[last] = "|".join([f"SpacesAfter={_escaped(after)}", *own] if after else own) or "_"
            if before:
                self.misc[first] = _with_note(self.misc[first], f"SpacesBefore={_escaped(before)}")

    def text_of(self, first: int, stop: int) -> str:
        """The text of the tokens first..stop, with one space wherever there is any."""
        return "".join(self._forms_and_spaces[2 * first : 2 * stop]).rstrip()
