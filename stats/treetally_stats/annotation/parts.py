"""Parts: the files of an annotated folder. Each is one shard, parsed."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from parser_core.base.batching import filled_batches
from parser_core.formats import WRITERS
from parser_core.formats.paragraphs import Document
from parser_core.formats.sentences.conllu_plus import declaration
from parser_core.model.annotator import Annotator
from parser_core.model.kinds import BATCH_WORDS
from parser_core.options.parsing import ParseOptions
from parser_core.text.metadata import Kind
from treetally_stats.annotation.whole_shards import Row, add_heading, rows_of
from treetally_stats.annotation.word_table import as_parquet, table_of
from treetally_stats.corpus.shards import Shard, shards_of
from treetally_stats.storage.manifest import Input
from treetally_stats.storage.store import Store, identity

SUFFIXES = {"conllu": "conllu", "vertical": "vert", "parquet": "parquet"}
# Also while one is being written. No other file in the folder is ever removed.
PART_NAME = re.compile(rf".+\.\d{{5,}}\.({'|'.join(SUFFIXES.values())})(\.[0-9a-f]{{8}}\.tmp)?")


@dataclass(frozen=True)
class Recipe:
    """What all parts of a folder share."""

    model: str
    output_format: str
    replace: bool
    confidence: bool = False
    columns: tuple[tuple[str, Kind], ...] = ()  # in Parquet: the key and the type of each field of metadata

    @property
    def record(self) -> dict[str, object]:
        """The recipe for a cache key. Without confidence and columns, it is as the releases before those had it."""
        return {name: value for name, value in vars(self).items() if value or name not in ("confidence", "columns")}


@dataclass(frozen=True)
class Part:
    recipe: Recipe
    shard: Shard
    source: str  # the name of the corpus's file
    number: int
    sentences_before: int  # in the earlier pieces of that file

    @property
    def tokens(self) -> int:
        return self.shard.tokens

    @property
    def name(self) -> str:
        return f"{self.source}.{self.number:05}.{SUFFIXES[self.recipe.output_format]}"

    @property
    def mark(self) -> str:
        """The file that says that the part of this name has this content."""
        return f"done/{identity(self.recipe.record, vars(self.shard), self.name, self.sentences_before)}"


def parts_of(inputs: Sequence[Input], names: Mapping[str, str], recipe: Recipe) -> list[Part]:
    """The parts of inputs that are sorted by path and piece."""
    parts: list[Part] = []
    for path, pieces in groupby(inputs, lambda piece: piece["path"]):
        first, sentences = len(parts), 0
        for piece in pieces:
            for shard in shards_of([piece]):
                parts.append(Part(recipe, shard, names[path], len(parts) - first, sentences))
            sentences += piece["sentences"]
    return parts


def _identified(part: Part, row: Row, is_first: bool) -> Row:
    """The row with its number in the whole file, an id, and what a part's first sentence needs to stand alone."""
    sentence, number = row.sentence, row.number + part.sentences_before
    if sentence.comment("sent_id") is None:
        has_text = bool(sentence.comments) and sentence.comments[-1].startswith("# text")
        sentence.comments.insert(len(sentence.comments) - has_text, f"# sent_id = {part.source}-{number}")
    if is_first and sentence.extra and sentence.comment("global.columns") is None:
        sentence.comments.insert(0, declaration(sentence.extra))
    if is_first and part.recipe.output_format == "vertical" and sentence.comment("newdoc") is None:
        add_heading(sentence, Document(row.document).comment)
    document = row.document or f"{part.source}-{row.document_start + part.sentences_before}"
    return row._replace(number=number, document=document)


def _batches(state: Store, part: Part) -> Iterator[list[Row]]:
    stored = enumerate(rows_of(state.read_table(part.shard.text_path)))
    rows = (_identified(part, row, is_first=not place) for place, row in stored)
    return filled_batches(rows, BATCH_WORDS, lambda row: len(row.sentence))


def _content(state: Store, part: Part, model: Annotator) -> bytes:
    request = ParseOptions(replace=part.recipe.replace, confidence=part.recipe.confidence)
    format = part.recipe.output_format
    batches = ((rows, [row.sentence for row in rows]) for rows in _batches(state, part))
    if format == "conllu":
        return b"".join(model.conllu(sentences, request)[0] for _, sentences in batches)
    if format == "parquet":
        predicted = ((rows, model.annotated_columns(sentences, request)) for rows, sentences in batches)
        kinds = dict(part.recipe.columns)
        return as_parquet([table_of(part.source, *batch, request.confidence, kinds) for batch in predicted])
    parsed = (one for _, sentences in batches for one in model.annotate(sentences, request))
    return b"".join(map(str.encode, WRITERS[format](parsed)))


def write_part(folder: Store, state: Store, part: Part, model: Annotator) -> None:
    folder.write_bytes(part.name, _content(state, part, model))
    state.write_bytes(part.mark, b"")
