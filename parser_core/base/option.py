"""Declaring an option once, as a dataclass field. Its keyword, flag, help, checks and cache keys follow from that."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from enum import Enum, auto
from itertools import chain
from types import NoneType, UnionType
from typing import Any, NamedTuple, TypeVar, Union, get_args, get_origin

from parser_core.base.errors import TreetallyError

_UNIONS = (Union, UnionType)

Value = TypeVar("Value")
Options = TypeVar("Options")
Keywords = Mapping[str, Any]  # as a caller of the public API gave them


class Topic(Enum):
    """The panels of `--help`, in their order."""

    COMMAND = None
    EVERYDAY = "Everyday"
    INPUT = "Reading the input"
    PARSING = "Parsing"
    CORPUS = "Choosing from the corpus"
    TRAINING = "Training"
    NETWORK = "The small network"
    ENCODER = "Pretrained encoders"
    SIZES = "Sizes"
    DETAILS = "Details of the methods"


class Affects(Enum):
    """What must be trained again when an option of training changes."""

    EVERY_STAGE = auto()
    PARSER = auto()
    USE_OF_STATISTICS = auto()  # only a parser that reads statistics
    NOTHING = auto()  # it only says where the work is done


class Limits(NamedTuple):
    allow: Callable[[Any], bool]
    complaint: str  # follows the flag in the message; {} stands for the value


POSITIVE = Limits(lambda value: 0 < value < 1e6, "is {}; give a positive number")
NOT_NEGATIVE = Limits(lambda value: value >= 0, "is {}; give 0 or more")


def from_one_to(highest: int) -> Limits:
    return Limits(lambda value: 1 <= value <= highest, f"is {{}}; give a number from 1 to {highest}")


def positive_up_to(highest: int) -> Limits:
    return Limits(lambda value: 0 < value <= highest, f"is {{}}; give more than 0, up to {highest:,}")


@dataclass(frozen=True)
class Option:
    help: str  # {choices} and {default} are filled in
    topic: Topic = Topic.DETAILS
    keyword: str = ""  # in Python; by default the field's name
    flag: str = ""  # by default from the keyword; "--on/--off" for a switch that has both
    limits: Limits | None = None
    choices: Collection[str] = ()
    noun: str = ""  # what a message calls one of the choices
    from_text: Callable[[str], object] | None = None  # converts what the command line has
    affects: Affects = Affects.EVERY_STAGE
    # These come from the field:
    name: str = ""
    type: Any = str

    def checked(self, value: Any) -> Any:
        """The value, unless it is out of bounds. A list of names becomes a sorted tuple."""
        if self.type == Sequence[str]:
            value = tuple(sorted(as_names(value)))
        if self.choices:
            check_choices(self.noun, [value] if self.type is str else value, self.choices)
        if self.limits and not self.limits.allow(value):
            raise TreetallyError(f"{self.flag} {self.limits.complaint.format(value)}")
        return value

    def flag_for(self, value: object) -> str:
        """The flag as the user typed it to give this value."""
        on, _, off = self.flag.partition("/")
        return off if off and not value else on


def option(default: Value, help: str, topic: Topic = Topic.DETAILS, **details: Any) -> Value:
    """A dataclass field that users can set. `details` are further fields of `Option`."""
    return field(default=default, metadata={Option: Option(help, topic, **details)})


def same_option(kind: type, name: str, default: Value) -> Value:
    """A field for an option that another dataclass declares, with a default of its own."""
    return field(default=default, metadata={Option: next(one for one in declared(kind) if one.name == name)})


def declared(*kinds: Any) -> tuple[Option, ...]:
    """The options among the fields of these dataclasses."""
    found = []
    for one in chain.from_iterable(map(fields, kinds)):
        if Option in one.metadata:
            given, default = one.metadata[Option], one.default
            keyword, types = given.keyword or one.name, get_args(one.type) if get_origin(one.type) in _UNIONS else ()
            shown = ",".join(default) if isinstance(default, tuple) else default
            completed = {
                "name": one.name,
                "type": next((own for own in types if own is not NoneType), one.type),
                "keyword": keyword,
                "flag": given.flag or "--" + keyword.replace("_", "-"),
                "help": given.help.format(choices=", ".join(given.choices), default=shown),
            }
            found.append(replace(given, **completed))
    return tuple(found)


def check_choices(noun: str, chosen: Iterable[str], choices: Iterable[str]) -> None:
    for name in chosen:
        if name not in choices:
            raise TreetallyError(f"unknown {noun} '{name}'; choose from {', '.join(choices)}")


def as_names(names: str | Iterable[str]) -> tuple[str, ...]:
    """The names in a comma-separated list or a sequence, without repeats. `none` is the empty list."""
    listed = names.split(",") if isinstance(names, str) else names
    return tuple(dict.fromkeys(name.strip() for name in listed if name.strip() not in ("", "none")))


@dataclass(frozen=True)
class Checked:
    """A dataclass whose options are checked as it is made."""

    def __post_init__(self) -> None:
        for one in declared(type(self)):
            if (value := getattr(self, one.name)) is not None:
                object.__setattr__(self, one.name, one.checked(value))


def from_keywords(kind: type[Options], keywords: Keywords, **others: object) -> Options:
    """Makes a dataclass from the keywords that it declares, and from `others`. A keyword of None is not given."""
    given = {one.name: keywords[one.keyword] for one in declared(kind) if keywords.get(one.keyword) is not None}
    return kind(**{**given, **others})


def check_known(keywords: Keywords, options: Iterable[Option]) -> None:
    if unknown := keywords.keys() - {one.keyword for one in options}:
        raise TypeError(f"unknown settings: {', '.join(sorted(unknown))}")


def refuse_without(needed_flag: str, options: Iterable[Option], keywords: Keywords) -> None:
    """Raises an error if any of the options is given, since they mean nothing without that flag."""
    for one in options:
        if (value := keywords.get(one.keyword)) is not None and (value is not False or "/" in one.flag):
            raise TreetallyError(f"{one.flag_for(value)} needs {needed_flag}; add that, or leave it out")


def values_affecting(options: Any, *effects: Affects) -> dict[str, Any]:
    """The values of those of a dataclass's options that have one of these effects."""
    return {one.name: getattr(options, one.name) for one in declared(type(options)) if one.affects in effects}
