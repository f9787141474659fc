"""A sentence, held column by column."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, fields
from itertools import repeat
from operator import attrgetter
from typing import cast

from parser_core.base.batching import filled_batches
from parser_core.base.errors import FormatError, TreetallyError
from parser_core.text.drawing import format_svg
from parser_core.text.metadata import Metadata
from parser_core.words import EmptyNode, MultiwordToken, Word

MAX_WORDS = 2000
NO_SPACE = "SpaceAfter=No"
PLAIN_FORM = "PlainForm="
_DRAWN = 20


@dataclass(slots=True)
class Sentence:
    """An empty list stands for a column of underscores. Heads count from 1, with 0 for the root."""

    forms: list[str]
    lemmas: list[str] = field(default_factory=list)
    upos: list[str] = field(default_factory=list)
    xpos: list[str] = field(default_factory=list)
    feats: list[str] = field(default_factory=list)
    heads: list[int] = field(default_factory=list)
    deprels: list[str] = field(default_factory=list)
    deps: list[str] = field(default_factory=list)
    misc: list[str] = field(default_factory=list)
    comments: list[str] = field(default_factory=list)
    multiwords: list[MultiwordToken] = field(default_factory=list)
    empty_nodes: list[EmptyNode] = field(default_factory=list)
    source: str = field(default="", compare=False, repr=False)
    line: int = field(default=0, compare=False, repr=False)  # of the first word or range line
    extra: dict[str, list[str]] = field(default_factory=dict, repr=False)  # the further columns of CoNLL-U Plus
    # From running text: where each word's token starts and ends in its document, in characters.
    spans: list[tuple[int, int]] = field(default_factory=list, compare=False, repr=False)
    # The fields that `keep_columns` named, with their types. The comments have them too.
    metadata: Metadata = field(default_factory=dict, compare=False, repr=False)

    def __setstate__(self, state: tuple[None, dict[str, object]]) -> None:
        """A sentence that an earlier release pickled has no metadata."""
        for name, value in {"metadata": {}, **state[1]}.items():
            setattr(self, name, value)

    def __len__(self) -> int:
        return len(self.forms)

    def __iter__(self) -> Iterator[Word]:
        return iter(self.words)

    def __getitem__(self, index: int) -> Word:
        return self.words[index]

    def copy(self) -> "Sentence":
        """A sentence that shares this one's lists; several times faster than `dataclasses.replace`."""
        return Sentence(*_ALL_FIELDS(self))

    def filled(self, column: list[str]) -> list[str]:
        """The given column of this sentence, with underscores in place of an empty list."""
        return column or ["_"] * len(self.forms)

    @property
    def plain_forms(self) -> list[str]:
        """The forms as a model reads them: a word that was divided at a line's end is whole."""
        if not self.misc or PLAIN_FORM not in "".join(self.misc):
            return self.forms
        given = (f"|{notes}".partition(f"|{PLAIN_FORM}")[2].partition("|")[0].strip() for notes in self.misc)
        return [plain or form for plain, form in zip(given, self.forms)]

    def comment(self, key: str) -> str | None:
        """The value in `# key = value` or `# key id = value`; empty for a bare `# key`, and None without either."""
        for line in self.comments:
            name, _, value = line[1:].partition("=")
            if name.strip().removesuffix(" id") == key:
                return value.strip()
        return None

    @property
    def words(self) -> list[Word]:
        """What iterating over it gives."""
        before = map(self.filled, (self.lemmas, self.upos, self.xpos, self.feats))
        after = map(self.filled, (self.deprels, self.deps, self.misc))
        heads = self.heads or repeat(None)
        return list(map(Word._make, zip(range(1, len(self) + 1), self.forms, *before, heads, *after)))

    @property
    def head_confidence(self) -> list[float]:
        """For each word, the chance that its head is right. Empty unless it was parsed with `confidence=True`."""
        found = [word.head_confidence for word in self.words]
        return [] if None in found else cast(list[float], found)

    def to_conllu(self) -> str:
        """The sentence's lines of CoNLL-U, with the blank one that ends it."""
        before = self.lemmas, self.upos, self.xpos, self.feats
        after = list(map(str, self.heads)), self.deprels, self.deps, self.misc, *self.extra.values()
        ids = map(str, range(1, len(self) + 1))
        lines = ["", *map("\t".join, zip(ids, self.forms, *map(self.filled, before + after)))]
        for token in self.multiwords:
            lines[token.first] = f"{token.first}-{token.last}\t{token.form}\t{token.rest}\n{lines[token.first]}"
        for node in self.empty_nodes:
            lines[node.after] = f"{lines[node.after]}\n{node.line}".lstrip("\n")
        return "\n".join([*self.comments, *filter(None, lines), "\n"])

    def to_svg(self) -> str:
        """A picture of its tree."""
        return format_svg(self.words)

    def _repr_svg_(self) -> str:
        """Jupyter draws the tree."""
        return self.to_svg()

    def fault(self, cause: str, word: int = 1) -> TreetallyError:
        """An error that points at a word's line, if the sentence came from a file."""
        if not self.source:
            return TreetallyError(f"in the sentence starting {' '.join(self.forms[:5])[:60]!r}: {cause}")
        other_lines = sum(token.first <= word for token in self.multiwords)
        other_lines += sum(node.after < word for node in self.empty_nodes)
        return FormatError(self.source, self.line + word - 1 + other_lines, cause)

    def check_length(self) -> None:
        """Raises an error if it has too many words to parse."""
        if len(self) > MAX_WORDS:
            raise self.fault(f"the sentence has {len(self):,} words and the limit is {MAX_WORDS:,}; split it")

    def check_tree(self) -> None:
        """Raises an error unless its heads make a tree."""
        if not self.heads:
            raise self.fault("HEAD is _, so the sentence has no tree; give a file with heads")
        for word, head in enumerate(self.heads, 1):
            if not 0 <= head <= len(self):
                raise self.fault(f"HEAD {head} is out of range in a sentence of {len(self)} words; mend it", word)
        visitor = [-1] + [0] * len(self)
        for start in range(1, len(self) + 1):
            word = start
            while not visitor[word]:
                visitor[word], word = start, self.heads[word - 1]
            if visitor[word] == start:
                raise self.fault(f"word {word} is its own ancestor, so the heads form a cycle; mend it", word)


_ALL_FIELDS = attrgetter(*(column.name for column in fields(Sentence)))


class Sentences(list[Sentence]):
    """A list whose trees Jupyter draws."""

    def _repr_html_(self) -> str:
        drawn = "".join(f'<div style="overflow-x:auto">{sentence.to_svg()}</div>' for sentence in self[:_DRAWN])
        return drawn + f"<p>and {len(self) - _DRAWN:,} more</p>" * (len(self) > _DRAWN)


def column_of(sentences: Iterable[Sentence], name: str) -> list[str]:
    """One column's values for all words in turn."""
    return [value for sentence in sentences for value in sentence.filled(getattr(sentence, name))]


def in_batches(sentences: Iterable[Sentence], words: int) -> Iterator[list[Sentence]]:
    return filled_batches(sentences, words, lambda sentence: len(sentence.forms) or 1)
