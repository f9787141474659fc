"""Going on past a file that cannot be read, among others that can."""

from collections.abc import Iterator
from contextlib import contextmanager
from types import TracebackType

from parser_core.base.errors import ForeignFile, TreetallyError
from parser_core.base.progress import log


class SkippedFiles:
    """Names each skipped file in a warning. If no file could be read, the first one's fault is raised at the end."""

    def __init__(self, skippable: tuple[type[TreetallyError], ...] = (ForeignFile,)) -> None:
        self._skippable, self._has_read = skippable, False
        self._unreported: list[TreetallyError] = []

    def __enter__(self) -> "SkippedFiles":
        return self

    def __exit__(self, kind: type | None, error: BaseException | None, traceback: TracebackType | None) -> None:
        if self._unreported and error is None:
            raise self._unreported[0]

    @contextmanager
    def trying(self) -> Iterator[None]:
        """Surrounds the reading of one file, and skips the rest of that file after a skippable fault."""
        try:
            yield
            self._has_read = True
        except self._skippable as fault:
            self._unreported.append(fault)
        while self._has_read and self._unreported:
            log.warning("Skipped: %s", self._unreported.pop(0))
