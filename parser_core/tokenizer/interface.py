"""What the rest of the project asks of a tokenizer."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence

from parser_core.formats.io.decoding import OnFault, fail
from parser_core.formats.paragraphs import Paragraph
from parser_core.sentence import Sentence
from parser_core.text.surface import TokenExpansion


class Tokenizer(ABC):
    """Splits running text into sentences and words. It never changes, so threads may share it."""

    hides_forms: bool  # its treebank writes `_` for the words of a multiword token
    needs_encoder: bool = False  # it runs a pretrained encoder, and so is a hundred times slower

    @property
    def quick(self) -> "Tokenizer":
        """One that needs no encoder and splits nearly alike, for a first look at a text."""
        return self

    @property
    @abstractmethod
    def checksum(self) -> str:
        """Differs between any two tokenizers that may split a text differently. Stores name their shards by it."""

    @abstractmethod
    def sentences(
        self,
        paragraphs: Iterable[Paragraph],
        source: str = "",
        *,
        numbers: Iterator[int] | None = None,
        numbers_by_line: bool = False,
        on_fault: OnFault = fail,
        threads: int = 1,
    ) -> Iterator[Sentence]:
        """Streams the sentences of the paragraphs, which come from the file named `source`.

        Their ids come from `numbers`. With `numbers_by_line`, they start anew whenever a paragraph's `line` changes.
        """

    @abstractmethod
    def pieces_of(self, sentences: Sequence[list[str]]) -> list[list[list[str]]]:
        """For each token of each tokenised sentence, the tokens that it would be cut into in running text."""

    @abstractmethod
    def expansions_of(self, forms: list[str], stops: Sequence[int]) -> dict[int, TokenExpansion]:
        """Finds the tokens that split into words, as French "du" into "de le".

        Returns each split by its index in `forms`. `stops` has the index after each sentence's last token.
        """

    @abstractmethod
    def forms_to_read(self, sentence: Sentence) -> list[str]:
        """The forms that a model reads of a sentence. Words that are written as `_` get their shares of their token."""
