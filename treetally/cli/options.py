"""Turns declared options into the flags of a command."""

import inspect
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Annotated, Any

import typer

from parser_core.base.option import Option, Topic, declared
from parser_core.options.encoder import EncoderOptions
from parser_core.options.reading import InputOptions
from treetally.catalogue.consent import agreeing
from treetally_jobs.settings import SparkOptions

Command = Callable[..., None]


def _flag(one: Option) -> Any:
    """The type of a command's parameter for an option. Its value is None unless the flag is given."""
    flag = typer.Option(one.flag, help=one.help, rich_help_panel=one.topic.value, show_default=False)
    return Annotated[(one.type if one.type in (bool, int, float) else str) | None, flag]


def _help_of(kind: type, name: str) -> str:
    return next(one.help for one in declared(kind) if one.name == name)


Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Encoding = Annotated[str | None, typer.Option(help=_help_of(InputOptions, "encoding"))]
Master = Annotated[str | None, typer.Option(help=_help_of(SparkOptions, "master"))]
Device = Annotated[
    str | None, typer.Option(help=_help_of(EncoderOptions, "device"), rich_help_panel=Topic.ENCODER.value)
]
MovedEncoder = Annotated[
    str | None,
    typer.Option(help="An encoder model's encoder, if it is not where it was.", rich_help_panel=Topic.ENCODER.value),
]


def _with_parameters(command: Command, parameters: list[inspect.Parameter]) -> Command:
    """Makes Typer see these parameters, in place of the function's own."""
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return command


def taking(options: Iterable[Option]) -> Callable[[Command], Command]:
    """Gives a command a flag for each option. Its parameter `given` gets those that were set, as Python's keywords."""
    by_keyword = {one.keyword: one for one in sorted(options, key=lambda one: list(Topic).index(one.topic))}

    def with_flags(command: Command) -> Command:
        @wraps(command, assigned=("__name__", "__doc__"))
        def flagged(**arguments: Any) -> None:
            values = {keyword: arguments.pop(keyword) for keyword in by_keyword}
            given = {keyword: value for keyword, value in values.items() if value is not None}
            for keyword, value in given.items():
                one = by_keyword[keyword]
                given[keyword] = one.checked(one.from_text(value) if one.from_text else value)
            command(**arguments, given=given)

        own = [parameter for name, parameter in inspect.signature(command).parameters.items() if name != "given"]
        flags = [
            inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=_flag(one))
            for keyword, one in by_keyword.items()
        ]
        return _with_parameters(flagged, [*own, *flags])

    return with_flags


def asking(command: Command) -> Command:
    """Gives `--yes` to a command in which a model or a treebank may be given by name."""

    @wraps(command, assigned=("__name__", "__doc__"))
    def flagged(*, yes: bool, **arguments: Any) -> None:
        with agreeing(yes):
            command(**arguments)

    flag = Annotated[bool, typer.Option("--yes", "-y", help="Fetch what a language's name needs without asking.")]
    yes = inspect.Parameter("yes", inspect.Parameter.KEYWORD_ONLY, default=False, annotation=flag)
    return _with_parameters(flagged, [*inspect.signature(command).parameters.values(), yes])
