"""Faults that the user can mend. Commands print their message and nothing else."""

from parser_core.base.showing import without_passwords


class TreetallyError(Exception):
    """Bad input or a missing requirement; the message gives the cause and a remedy."""

    def __init__(self, *parts: object) -> None:
        super().__init__(*(without_passwords(part) if isinstance(part, str) else part for part in parts))


class FormatError(TreetallyError):
    """A fault at a known line of a file."""

    def __init__(self, source: str, line: int, cause: str) -> None:
        super().__init__(source, line, cause)
        self.source, self.line, self.cause = self.args

    def __str__(self) -> str:
        return f"{self.source}, line {self.line}: {self.cause}"


class EncodingError(FormatError):
    """A line that is not text in the expected encoding."""


class TooLong(FormatError):
    """A line, word, sentence or document past its limit."""


class UnreadableFile(TreetallyError):
    """A file of which nothing can be used."""


class ForeignFile(UnreadableFile):
    """A whole file of a kind that is not read, such as a picture. Among other files, it is skipped with a warning."""


class DamagedFile(UnreadableFile):
    """A file whose compression or container cannot be read to its end."""

    def __str__(self) -> str:
        source, cause = self.args[0], without_passwords(str(self.args[1]))
        return f"{source} is damaged or cut short ({cause}); copy or compress it again"


class StorageError(TreetallyError):
    """The storage refused, or did not answer. That says nothing about the file itself."""


class MissingFile(StorageError):
    """The storage answered that there is no such file."""


class IncompleteInput(TreetallyError):
    """A task was not given all of its input, as when Spark kills it. It writes nothing."""

    def __str__(self) -> str:
        return f"Spark ended a task's input early ({self.args[0]}); run the command again to resume"
