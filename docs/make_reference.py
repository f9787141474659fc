"""Writes reference.md from the docstrings of the public API: `python docs/make_reference.py`."""

import dataclasses
import inspect
from collections.abc import Callable, Iterator
from pathlib import Path

import treetally

PAGE = Path(__file__).with_name("reference.md")
HEADING = """# API reference

`docs/make_reference.py` makes this page from the docstrings. [Python](python.md) is the place to start.
"""


def described(name: str, thing: object) -> str:
    text = inspect.cleandoc(getattr(thing, "__doc__", None) or "")
    if not text or text.startswith(f"{name}("):  # which a dataclass without a docstring has
        raise SystemExit(f"{name} has no docstring; write one")
    return text


def call(name: str, function: Callable[..., object]) -> str:
    given = inspect.signature(function).parameters.values()
    plain = [one.replace(annotation=one.empty) for one in given if one.name != "self"]
    return f"{name}{inspect.Signature(plain)}"


def members(kind: type) -> Iterator[str]:
    fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else ()
    if names := fields or getattr(kind, "_fields", ()):
        yield f"Fields: {', '.join(f'`{name}`' for name in names)}."
    for name, member in vars(kind).items():
        if not name.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
            title = name if isinstance(member, property) else call(name, member)
            yield f"### `{kind.__name__}.{title}`"
            yield described(name, member)


def reference() -> str:
    public = {name: getattr(treetally, name) for name in treetally.__all__}
    parts = ["## Functions"]
    for name, function in public.items():
        if inspect.isfunction(function):
            parts += [f"### `{call(name, function)}`", described(name, function)]
    for name, kind in public.items():
        if inspect.isclass(kind):
            parts += [f"## {name}", described(name, kind), *members(kind)]
    return "\n\n".join([HEADING.rstrip(), *parts]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(reference())
