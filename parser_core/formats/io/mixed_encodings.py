"""A corpus in a legacy code page often has some UTF-8 in it. That is read as what it is."""

import codecs
import io
import re
from typing import Any

_BLOCK_BYTES = 1 << 16
_MULTIBYTE = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xf4][\x80-\xbf]{2}")
_FEWEST_CHARACTERS = 4  # beyond ASCII; fewer of a code page's own pairs of bytes may be valid UTF-8 by chance
_CONTINUATION = re.compile(rb"[\x80-\xbf]{1,3}")
_LATIN_WORD = re.compile(rb"[a-z]{2}")


def may_hold_utf8(encoding: str) -> bool:
    """Whether it is a code page that has ASCII as it is."""
    return not codecs.lookup(encoding).name.startswith("utf") and "a\n".encode(encoding) == b"a\n"


class AsUtf8(io.RawIOBase):
    """A stream in a code page as UTF-8. Lines that are UTF-8 already stay as they are."""

    def __init__(self, stream: io.BufferedReader, encoding: str, errors: str) -> None:
        """Wraps a stream. The handler of `errors` must put a lone surrogate for the byte 0xFF."""
        self._stream, self._decoder = stream, codecs.getincrementaldecoder(encoding)(errors)
        self._ready, self._was_utf8 = io.BytesIO(), True

    def readable(self) -> bool:
        return True

    def _from_code_page(self, content: bytes, final: bool = False) -> bytes:
        return self._decoder.decode(content, final).encode(errors="surrogateescape")

    def _line(self, line: bytes) -> bytes:
        if not line.isascii():
            try:
                line.decode()
            except UnicodeDecodeError:
                self._was_utf8 = False
            else:  # a short one is taken to be like the last
                self._was_utf8 |= len(_MULTIBYTE.findall(line)) >= _FEWEST_CHARACTERS or bool(_LATIN_WORD.search(line))
        return line if self._was_utf8 and not line.isascii() else self._from_code_page(line)

    def _next_block(self) -> bytes:
        """Whole lines, or of a very long one whole characters."""
        block = self._stream.read(_BLOCK_BYTES) + self._stream.readline(_BLOCK_BYTES)
        rest = _CONTINUATION.match(self._stream.peek(3))
        return block + self._stream.read(rest.end() if rest and not block.endswith(b"\n") else 0)

    def readinto(self, buffer: Any) -> int:
        while not (size := self._ready.readinto(buffer)):
            block = self._next_block()
            if _MULTIBYTE.search(block):
                converted = b"".join(map(self._line, block.splitlines(keepends=True)))
            else:
                converted = self._from_code_page(block, final=not block)
                self._was_utf8 &= block.isascii()
            if not block and not converted:
                return 0
            self._ready = io.BytesIO(converted)
        return size
