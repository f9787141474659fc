"""Reading the files that a model is to parse."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

from parser_core.base.errors import ForeignFile, FormatError, UnreadableFile
from parser_core.formats import Opened, ReadOptions
from parser_core.formats.io.skipping import SkippedFiles
from parser_core.formats.opening import MAX_DOUBTS, FileOpener, reader_of
from parser_core.model.annotator import Annotator
from parser_core.model.foreign_text import LanguageCheck
from parser_core.sentence import Sentence
from parser_core.text.metadata import NULL, check_found, key_of
from parser_core.text.passage import Passage
from parser_core.tokenizer.tokenised import sentences_in, warn_of_unsplit

Item = TypeVar("Item", bound=Sentence | Passage | list[Sentence])
_HOW_TO_GO_ON = " (or pass --skip-corrupt to go on with the other files)"


@dataclass(frozen=True)
class FileInput:
    files: Sequence[str]
    reading: ReadOptions
    skip_corrupt: bool = False  # a file is read up to its first fault, which is then only a warning
    threads: int = 1  # for a tokenizer that runs an encoder

    def _with_every_key(self, sentences: Iterator[Sentence], found: set[str]) -> Iterator[Sentence]:
        """Gives null for the metadata that a sentence lacks, so that a table has its columns from the start."""
        nulls = dict.fromkeys(map(key_of, self.reading.keep_columns), NULL)
        for sentence in sentences:
            if nulls:
                found.update(sentence.metadata)
                sentence.metadata = {**nulls, **sentence.metadata}
            yield sentence

    def items(self, model: Annotator, read: Callable[[Opened, Iterator[Sentence]], Iterable[Item]]) -> Iterator[Item]:
        """What `read` makes of each file. It is given the file's sentences, which are read only if it takes them."""
        tokenizer, has_warned = model.tokenizer, False
        opener = FileOpener(self.reading)
        sentences_of = reader_of(partial(tokenizer.sentences, threads=self.threads), len(self.files))
        found = set[str]()
        checks = 0 if self.reading.split_tokens else MAX_DOUBTS
        try:
            with SkippedFiles((UnreadableFile, FormatError) if self.skip_corrupt else (ForeignFile,)) as skipped:
                for path in self.files:
                    with skipped.trying():
                        for opened in opener.open(path):
                            if checks and not opened.doubt:
                                checks = 0 if warn_of_unsplit(opened, tokenizer.quick) else checks - 1
                            language = LanguageCheck(model.lexicon)
                            sentences = sentences_in(opened, tokenizer, sentences_of(opened))
                            for item in read(opened, self._with_every_key(sentences, found)):
                                for part in item if isinstance(item, list) else [item]:
                                    language.add(part.forms)
                                yield item
                            has_warned = has_warned or language.warn(opened.source.name)
        except (UnreadableFile, FormatError) as fault:
            if len(self.files) == 1 or self.skip_corrupt or isinstance(fault, ForeignFile):
                raise
            if isinstance(fault, FormatError):
                raise type(fault)(fault.source, fault.line, fault.cause + _HOW_TO_GO_ON) from None
            raise UnreadableFile(f"{fault}{_HOW_TO_GO_ON}") from None
        check_found(self.reading.keep_columns, found)

    def sentences(self, model: Annotator) -> Iterator[Sentence]:
        return self.items(model, lambda _, sentences: sentences)
