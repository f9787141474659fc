"""An annotated folder: its parts, and beside them a record of what they were made from."""

from contextlib import suppress
from typing import TypedDict

from parser_core.base.errors import MissingFile, TreetallyError
from parser_core.base.files import PathLike
from treetally_stats.annotation.parts import PART_NAME, Part, Recipe
from treetally_stats.storage.manifest import Input
from treetally_stats.storage.store import Store

VERSION = 1
_STATE, _RECORD, _FINISHED = "_treetally", "annotation.json", "_SUCCESS"  # other programs pass over these names


class Record(TypedDict):
    version: int
    model: str
    output_format: str
    inputs: list[Input]
    names: dict[str, str]  # of the inputs, by path


class Folder:
    def __init__(self, path: PathLike) -> None:
        self.files = Store(path)
        self.state = Store(self.files.address(_STATE))

    def check_usable(self) -> None:
        names = [name for name in self.files.names() if not name.startswith(".")]
        if names and _STATE not in names:
            raise TreetallyError(f"{self.files.uri} holds other files; annotate into a new or empty folder")

    def last_record(self) -> Record | None:
        """The record of the last run, finished or not. None if no run has written here."""
        with suppress(MissingFile):
            record: Record = self.state.read_json(_RECORD)
            if record["version"] > VERSION:
                raise TreetallyError(f"{self.files.uri} has annotation format {record['version']}; upgrade Treetally")
            return record
        return None

    def written_parts(self) -> list[str]:
        return [name for name in self.files.names() if PART_NAME.fullmatch(name) and not name.endswith(".tmp")]

    def is_finished(self) -> bool:
        return self.files.exists(_FINISHED)

    def record(self, recipe: Recipe, replace_model: bool) -> Record:
        """The last run's record, or a new one. Refuses another model or format, unless the user gives up the parts."""
        record: Record = self.last_record() or {
            "version": VERSION,
            "model": recipe.model,
            "output_format": recipe.output_format,
            "inputs": [],
            "names": {},
        }
        where, elsewhere = self.files.uri, "annotate into a new folder"
        if record["output_format"] != recipe.output_format:
            raise TreetallyError(
                f"{where} holds {record['output_format']}; pass that as --output-format, or {elsewhere}"
            )
        if record["model"] != recipe.model and not replace_model:
            raise TreetallyError(f"{where} was annotated with another model; {elsewhere}, or pass --replace-model")
        return record

    def write_record(self, record: Record) -> None:
        self.state.write_json(_RECORD, record)

    def unfinished(self, parts: list[Part]) -> list[Part]:
        marks, names = self.state.files_under("done"), set(self.files.names())
        return [part for part in parts if part.mark not in marks or part.name not in names]

    def keep_only(self, finished: list[Part], is_whole: bool) -> None:
        """Removes all but the finished parts, with their marks, so that an old mark never vouches for new content."""
        names = set(self.files.names())
        stale = set(filter(PART_NAME.fullmatch, names)) - {part.name for part in finished}
        if _FINISHED in names and (stale or not is_whole):
            self.files.remove(_FINISHED, strictly=True)
        for mark in self.state.files_under("done") - {part.mark for part in finished}:
            self.state.remove(mark, strictly=True)
        for name in stale:
            self.files.remove(name, strictly=True)

    def finish(self) -> None:
        self.state.tidy([])
        if not self.is_finished():
            self.files.write_bytes(_FINISHED, b"")
