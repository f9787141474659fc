"""The options of reading input, which `parse`, `count` and `annotate` share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from parser_core.base.option import Checked, Topic, option
from parser_core.formats import INPUT_FORMATS, ReadOptions


@dataclass(frozen=True, kw_only=True)
class InputOptions(Checked):
    format: str | None = option(
        None,
        f"One of {', '.join(INPUT_FORMATS)}. Default: detected, else tokens; running text needs `text`.",
        Topic.EVERYDAY,
    )
    text_column: str = option(
        "text", "The field of JSON, CSV or Parquet that holds the text, as in doc.text. Default: text.", Topic.INPUT
    )
    id_column: str = option("id", "The field that holds a document's id. Default: id.", Topic.INPUT)
    encoding: str | None = option(None, "The input's encoding, if it is not UTF-8 or marked.", Topic.INPUT)
    split_tokens: bool = option(
        False, "Split contractions and clitics in tokenised input, as the treebank does.", Topic.INPUT
    )
    skip_corrupt: bool = option(False, "Go on after a file that is damaged, binary or mostly undecodable.", Topic.INPUT)

    @property
    def reading(self) -> ReadOptions:
        return ReadOptions(self.format, self.encoding, self.text_column, self.id_column, self.split_tokens)


@dataclass(frozen=True, kw_only=True)
class MetadataOptions(InputOptions):
    """The options of the commands whose output has room for more than the text."""

    keep_columns: Sequence[str] = option(
        (), "Fields of JSON, CSV or Parquet to keep as metadata, as in year,genre.", Topic.INPUT
    )

    @property
    def reading(self) -> ReadOptions:
        return replace(super().reading, keep_columns=tuple(self.keep_columns))
