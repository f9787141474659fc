"""Hadoop's configuration files, read as Hadoop reads them: with `xi:include`, `${name}` and final settings."""

import getpass
import os
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from parser_core.base.errors import TreetallyError

_FILES = ("core-site.xml", "hdfs-site.xml")
_XINCLUDE = "{http://www.w3.org/2001/XInclude}"
_VARIABLE = re.compile(r"\$\{([^}$ ]+)\}")
_FROM_ENVIRONMENT = re.compile(r"env\.(\w+)(?:(:?-)(.*))?")
_DEEPEST = 20  # of includes, and of variables in variables, as in Hadoop


def _properties(element: ElementTree.Element, path: Path, depth: int) -> Iterator[ElementTree.Element]:
    for child in element:
        if child.tag == "property":
            yield child
        elif child.tag == f"{_XINCLUDE}include":
            included = path.parent / re.sub("^file:(//)?", "", child.get("href", ""))
            fallback = child.find(f"{_XINCLUDE}fallback")
            if fallback is None or included.is_file():
                yield from _properties_in(included, depth + 1)
            else:
                yield from _properties(fallback, path, depth)
        else:
            yield from _properties(child, path, depth)


def _properties_in(path: Path, depth: int = 0) -> Iterator[ElementTree.Element]:
    if depth > _DEEPEST:
        raise TreetallyError(f"Hadoop's settings in {path} include themselves; mend them")
    try:
        root = ElementTree.parse(path).getroot()
    except (OSError, ElementTree.ParseError) as error:
        raise TreetallyError(f"cannot read Hadoop's settings in {path} ({error}); mend them") from None
    return iter([root]) if root.tag == "property" else _properties(root, path, depth)


def _value_of(name: str, settings: dict[str, str]) -> str | None:
    """A variable's value. `env.NAME:-other` gives the other if it is unset or empty, and `env.NAME-other` if unset."""
    if variable := _FROM_ENVIRONMENT.fullmatch(name):
        value = os.environ.get(variable[1])
        return variable[3] if value is None or (not value and variable[2] == ":-") else value
    if name in ("user.name", "user.home"):
        return getpass.getuser() if name == "user.name" else str(Path.home())
    return settings.get(name)


def _expanded(value: str, settings: dict[str, str]) -> str:
    """A variable without a value stays as it is."""

    def replacement(variable: re.Match[str]) -> str:
        found = _value_of(variable[1], settings)
        return variable[0] if found is None or variable[0] in found else found

    for _ in range(_DEEPEST):
        value = _VARIABLE.sub(replacement, value)
    return value


@cache
def _settings_in(folder: str) -> dict[str, str]:
    settings, final = dict[str, str](), set[str]()
    for path in filter(Path.is_file, (Path(folder, name) for name in _FILES)):
        for entry in _properties_in(path):
            name, value, is_final = (entry.findtext(part) or entry.get(part, "") for part in ("name", "value", "final"))
            if value and (name := name.strip()) not in final:
                settings[name] = value
                final |= {name} if is_final.strip() == "true" else set()
    return {name: _expanded(value, settings) for name, value in settings.items()}


def configured() -> dict[str, str]:
    """The settings in `HADOOP_CONF_DIR`, or else under `HADOOP_HOME`."""
    home = os.environ.get("HADOOP_HOME")
    folder = os.environ.get("HADOOP_CONF_DIR") or (home and os.path.join(home, "etc", "hadoop"))
    return _settings_in(folder) if folder else {}
