"""An encoder's tokenizer, whether it is of the library `tokenizers` or written in Python, as PhoBERT's is."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

PlacedPiece = tuple[int, int, int]  # a piece, and where it starts and ends in the text

# Characters that a tokenizer's normaliser changes, or keeps. The checksum of its vocabulary does not cover that.
_PROBE = (
    "Café",
    "e\u0301",
    "\u2026",
    "\uff0c",
    "\u0645\u06cc\u200c\u0631\u0648\u062f",
    "\ufb01ne",
    "\u00b2",
    "\u4e2d\u6587",
)


class CompiledPieces:
    def __init__(self, tokenizer: Any) -> None:
        self._tokenizer = tokenizer
        tokenizer.no_truncation()
        tokenizer.no_padding()
        tokenizer.encode_special_tokens = True  # a word such as [SEP] is text
        marked = tokenizer.encode("a")
        inner = [place for place, sequence in enumerate(marked.sequence_ids) if sequence is not None] or [1]
        self.opening, self.closing = marked.ids[: inner[0]], marked.ids[inner[-1] + 1 :]
        self.marks = {piece for piece, token in tokenizer.get_added_tokens_decoder().items() if token.special}

    def vocabulary(self) -> dict[str, int]:
        return self._tokenizer.get_vocab()

    def of(self, text: str) -> list[int]:
        return self._tokenizer.encode(text, add_special_tokens=False).ids

    def placed(self, parts: Sequence[str]) -> list[PlacedPiece]:
        """The pieces of the text that the parts make together."""
        encoded = self._tokenizer.encode("".join(parts), add_special_tokens=False)
        return [(piece, start, end) for piece, (start, end) in zip(encoded.ids, encoded.offsets)]

    def is_space(self, piece: int) -> bool:
        return not self._tokenizer.decode([piece], skip_special_tokens=False).strip()


class PythonPieces:
    def __init__(self, tokenizer: Any) -> None:
        self._tokenizer, self.marks = tokenizer, set(tokenizer.all_special_ids)
        marked, own = tokenizer.encode("a"), self.of("a")
        first = next(place for place in range(len(marked)) if marked[place : place + len(own)] == own)
        self.opening, self.closing = marked[:first], marked[first + len(own) :]

    def vocabulary(self) -> dict[str, int]:
        return self._tokenizer.get_vocab()

    def of(self, text: str) -> list[int]:
        return self._tokenizer.encode(text, add_special_tokens=False, split_special_tokens=True, verbose=False)

    def placed(self, parts: Sequence[str]) -> list[PlacedPiece]:
        """Such a tokenizer tells no places, so each part is cut by itself, and its pieces all span it."""
        ends = accumulate(map(len, parts))
        return [(piece, end - len(part), end) for part, end in zip(parts, ends) for piece in self.of(part)]

    def is_space(self, piece: int) -> bool:
        return not self._tokenizer.decode([piece]).strip()


WordPieces = CompiledPieces | PythonPieces


def word_pieces(wrapped: Any) -> WordPieces:
    """Wraps what `AutoTokenizer` gives in the class that suits it."""
    return CompiledPieces(wrapped.backend_tokenizer) if hasattr(wrapped, "backend_tokenizer") else PythonPieces(wrapped)


def probe_pieces(pieces: WordPieces) -> list[list[int]]:
    """What it makes of some awkward words. A model keeps this, to notice a library that cuts them otherwise."""
    return [pieces.of(f" {word}") for word in _PROBE]
