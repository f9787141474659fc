"""The tokens of a request, and faults that point at one."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from parser_core.base.errors import TreetallyError

_LONGEST_REQUEST = 20_000
_SHOWN = 60  # characters on either side of a fault
# A word has any letters, digits and marks, with single hyphens or apostrophes inside.
_LETTER = r"""[^\s!-/:-@\[-^`{-~“”„«»]"""
_TOKEN = r"""
    (?P<space>\s+|%[^\n]*)
  | re"(?P<ocaml>(?:[^"\\\n]|\\.)*)"
  | "(?P<string>(?:[^"\\\n]|\\.)*)"
  | (?P<perl>/(?:[^/\\\n]|\\.)*/i?)
  | (?P<word>-?\d+\.\d+|(?:-(?=\d))?LETTER+(?:[INSIDE]LETTER+)*\$?)
  | (?P<sign>->>|->|-\[|\]->|<<|>>|><|<>|<=|>=|[][{}();,|=<>!*^.:])
""".replace("LETTER", _LETTER)
_OUTSIDE_EDGES = re.compile(_TOKEN.replace("INSIDE", "-'"), re.VERBOSE)
_IN_AN_EDGE = re.compile(_TOKEN.replace("INSIDE", "-:@"), re.VERBOSE)  # as in nsubj:pass


class PatternError(TreetallyError):
    """A fault in a request. Its message shows the place."""


class Token(NamedTuple):
    kind: str  # word, string, ocaml, perl, sign or end
    text: str
    place: int


def fault_at(request: str, place: int, cause: str) -> PatternError:
    before, after = request[:place].rpartition("\n")[2], request[place:].partition("\n")[0]
    line = request.count("\n", 0, place) + 1
    shown = before[-_SHOWN:].replace("\t", " ")
    width = sum(2 if unicodedata.east_asian_width(one) in "WF" else not unicodedata.combining(one) for one in shown)
    where = f"the pattern, line {line}, column {len(before) + 1}"
    return PatternError(f"{where}: {cause}\n  {shown}{after[:_SHOWN]}\n  {' ' * width}^")


def _scan(request: str) -> Iterator[Token]:
    place, rules = 0, _OUTSIDE_EDGES
    while place < len(request):
        if (found := rules.match(request, place)) is None:
            causes = {
                '"': "this quotation never ends; close it",
                "/": "this regular expression never ends; close it with /",
                "-": "write an edge as X -> Y or X -[obj]-> Y",
                "#": "lexicons are not supported; list the words, as in lemma=eat|drink",
            }
            raise fault_at(request, place, causes.get(request[place], 'this cannot stand here; put a value in "…"'))
        kind = found.lastgroup or ""
        if kind != "space":
            yield Token(kind, re.sub(r'\\(["\\])', r"\1", found[kind]) if kind == "string" else found[kind], place)
        rules = {"-[": _IN_AN_EDGE, "]->": _OUTSIDE_EDGES}.get(found[0], rules)
        place = found.end()
    yield Token("end", "", len(request.rstrip()))


class Tokens:
    """A request's tokens, which are taken from left to right."""

    def __init__(self, request: str) -> None:
        if len(request) > _LONGEST_REQUEST:
            raise PatternError(f"the pattern has more than {_LONGEST_REQUEST:,} characters; shorten it")
        self.request = request.encode(errors="replace").decode().lstrip("\ufeff")
        self.all, self._taken = list(_scan(self.request)), 0

    def peek(self, ahead: int = 0) -> Token:
        return self.all[min(self._taken + ahead, len(self.all) - 1)]

    def take(self) -> Token:
        token = self.peek()
        self._taken += 1
        return token

    def is_at(self, *signs: str, ahead: int = 0) -> bool:
        return self.peek(ahead).kind == "sign" and self.peek(ahead).text in signs

    def accept(self, *signs: str) -> str | None:
        """Takes the next token if it is one of these signs."""
        return self.take().text if self.is_at(*signs) else None

    def expect(self, *signs: str) -> str:
        if sign := self.accept(*signs):
            return sign
        raise self.unexpected(" or ".join(signs))

    def word(self, what: str) -> Token:
        if self.peek().kind != "word":
            raise self.unexpected(what)
        return self.take()

    def starts_line(self) -> bool:
        return "\n" in self.request[self.peek(-1).place : self.peek().place]

    def fault(self, token: Token, cause: str) -> PatternError:
        return fault_at(self.request, token.place, cause)

    def unexpected(self, what: str) -> PatternError:
        token = self.peek()
        return self.fault(token, f"expected {what}, found {'the end' if token.kind == 'end' else token.text[:30]}")
