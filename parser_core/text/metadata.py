"""Metadata: the fields of a document, such as its year, that its sentences carry along."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from typing import Literal, NamedTuple

from parser_core.base.errors import TreetallyError

Kind = Literal["null", "boolean", "integer", "float", "date", "time", "utc_time", "string"]
UNWRITABLE = re.compile("[\0\ud800-\udfff]")
# CoNLL-U's own comments, and the columns of a table of words.
_TAKEN = """
    newdoc newpar sent_id text file document sentence id form lemma upos xpos feats head deprel deps misc
    start_char end_char head_confidence
""".split()
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_FLOAT = re.compile(r"-?(0|[1-9][0-9]{0,14})\.[0-9]{1,17}")
_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


class Value(NamedTuple):
    """A field as text, with the narrowest type that holds it. Its column's type is known only from all of them."""

    text: str
    kind: Kind


Metadata = Mapping[str, Value]
NULL = Value("", "null")


def key_of(field: str) -> str:
    """The name under which a field is kept: one that suits a comment, an attribute, a column and a search."""
    key = re.sub(r"\W+", "_", field).strip("_")
    return key if key[:1].isalpha() and key.lower() not in _TAKEN else f"doc_{key}"


def check_fields(fields: Iterable[str]) -> None:
    by_key: dict[str, str] = {}
    for field in fields:
        if by_key.setdefault(key := key_of(field).lower(), field) != field:
            raise TreetallyError(f"--keep-columns would keep both '{by_key[key]}' and '{field}' as {key}; drop one")


def check_found(fields: Iterable[str], keys: Iterable[str]) -> None:
    """Raises an error for a field that was to be kept, unless it is among the `keys` that the input had."""
    for field in fields:
        if key_of(field) not in keys:
            raise TreetallyError(f"no document with text has the field '{field}'; check --keep-columns")


def value_of(found: object) -> Value:
    """The value of a field of JSON or Parquet. Lists and records become JSON text."""
    if found is None or found != found:  # NaN stands for no value
        return NULL
    if isinstance(found, bool):
        return Value(str(found).lower(), "boolean")
    if isinstance(found, int):
        return Value(str(found), "integer" if -(2**63) <= found < 2**63 else "string")
    if isinstance(found, float | Decimal):
        return Value(str(found), "float")
    if isinstance(found, datetime):
        return Value(datetime.isoformat(found), "utc_time" if found.tzinfo else "time")
    if isinstance(found, date):
        return Value(found.isoformat(), "date")
    if isinstance(found, list | dict):
        found = json.dumps(found, ensure_ascii=False, default=str)
    text = found.decode(errors="replace") if isinstance(found, bytes) else str(found)
    return Value(UNWRITABLE.sub("\ufffd", text), "string")


def value_in_cell(text: str) -> Value:
    """The value of a field whose format has no types. A code such as 007 stays a string."""
    plain = text.strip()
    if not plain:
        return NULL
    if _INTEGER.fullmatch(plain) or _FLOAT.fullmatch(plain):
        return Value(plain, "float" if "." in plain else "integer")
    with suppress(ValueError):
        if _DATE.fullmatch(plain):
            return value_of(date.fromisoformat(plain))
    return value_of(text)


def common_kind(one: Kind, other: Kind) -> Kind:
    """The type of a column that has values of both kinds."""
    if one == other or "null" in (one, other):
        return other if one == "null" else one
    return "float" if {one, other} == {"integer", "float"} else "string"


def widen(kinds: dict[str, Kind], more: Iterable[tuple[str, Kind]]) -> None:
    """Brings the types of columns up to date with those of further values, each given with its key."""
    for key, kind in more:
        kinds[key] = common_kind(kinds.get(key, "null"), kind)


def on_one_line(metadata: Metadata) -> dict[str, str]:
    """The values that are not blank, as a comment or an attribute has them."""
    return {key: line for key, value in metadata.items() if (line := " ".join(value.text.split()))}


def comments_of(metadata: Metadata) -> list[str]:
    return [f"# {key} = {line}" for key, line in on_one_line(metadata).items()]
