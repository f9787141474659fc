"""XML as a stream of events, from Expat. No other file is read, and no entity grows beyond a few words."""

from collections.abc import Iterable, Iterator
from html.entities import html5
from typing import NamedTuple
from xml.parsers import expat

from parser_core.base.errors import UnreadableFile

_LONGEST_ENTITY = 100  # in characters
_DEEPEST = 1000
_INCLUDE = "http://www.w3.org/2001/XInclude include"


class Start(NamedTuple):
    name: str  # without its namespace, like the names of its attributes
    attributes: dict[str, str]
    line: int


class End(NamedTuple):
    name: str


Event = Start | End | str


def _local(name: str) -> str:
    return name.rpartition(" ")[2]


class _Collector:
    def __init__(self, source: str) -> None:
        self._source, self._depth, self.events = source, 0, list[Event]()
        self.parser = parser = expat.ParserCreate(namespace_separator=" ")
        parser.buffer_text, parser.specified_attributes = True, True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self.events.append
        parser.EntityDeclHandler, parser.SkippedEntityHandler = self._check_entity, self._undeclared_entity

    def refusal(self, cause: str) -> UnreadableFile:
        return UnreadableFile(f"{self._source}, line {self.parser.CurrentLineNumber}: {cause}")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:
            raise self.refusal(f"elements are nested more than {_DEEPEST:,} deep; check that this is a document")
        if name == _INCLUDE:
            raise self.refusal("xi:include names another file, which is never read; give that file itself")
        own = {_local(key): value for key, value in attributes.items()}
        self.events.append(Start(_local(name), own, self.parser.CurrentLineNumber))

    def _end(self, name: str) -> None:
        self._depth -= 1
        self.events.append(End(_local(name)))

    def _check_entity(self, name: str, is_parameter: bool, value: str | None, *where: str | None) -> None:
        remedy = "write its text in its place"
        if value is None and not where[-1]:  # one with a notation is a picture or the like, and is never opened
            raise self.refusal(f"the entity {name[:40]} names another file, which is never read; {remedy}")
        if value and (len(value) > _LONGEST_ENTITY or "&" in value.replace("&#", "") or "<" in value):
            raise self.refusal(f"the entity {name[:40]} expands to more than a few words; {remedy}")

    def _undeclared_entity(self, name: str, is_parameter: bool) -> None:
        """Resolves an entity that a DTD declares, if it is one of HTML's. The DTD itself is not read."""
        if f"{name};" not in html5:
            raise self.refusal(f"the entity {name[:40]} is declared in another file; write its text in its place")
        self.events.append(html5[f"{name};"])


def xml_events(chunks: Iterable[str] | Iterable[bytes], source: str) -> Iterator[Event]:
    """Bytes are decoded as their declaration says."""
    collector = _Collector(source)
    try:
        for chunk in chunks:
            collector.parser.Parse(chunk, False)
            yield from collector.events
            collector.events.clear()
        collector.parser.Parse(b"", True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        cause = expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else str(error)
        raise collector.refusal(f"this is not well-formed XML ({cause}); mend it, or check its --format") from None
    yield from collector.events
