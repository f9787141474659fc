"""Parses as a column of a Spark DataFrame."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from parser_core.sentence import MAX_WORDS, Sentence
from treetally.inputs import as_sentence
from treetally.model import Model, as_model

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_WORD_FIELDS = ("id", "form", "upos", "xpos", "head", "deprel", "lemma", "feats")
_WORD_TYPE = "struct<id:int,form:string,upos:string,xpos:string,head:int,deprel:string,lemma:string,feats:string>"
_PARSES_TYPE = f"array<array<{_WORD_TYPE}>>"


def _sentences_of(model: Model, value: Any) -> list[Sentence] | None:
    if value is None or isinstance(value, str):
        return None if value is None else model.tokenize(value)
    try:
        return [as_sentence(list(value))] if len(value) <= MAX_WORDS else None
    except TreetallyError:
        return None


def _structs(sentence: Sentence) -> list[dict[str, Any]]:
    return [{name: getattr(word, name) for name in _WORD_FIELDS} for word in sentence]


def with_parses(
    frame: "DataFrame", model: Model | PathLike, column: str = "text", output: str = "parses"
) -> "DataFrame":
    """Adds a column with a list of sentences, each a list of structs with the fields of `Word` but deps and misc.

    `column` holds running text, or one sentence as an array of tokens. Null, or tokens that `parse` would
    refuse, give null, so that one bad row does not end the job.
    """
    import pandas as pd
    import pyspark
    from pyspark.sql.functions import pandas_udf

    from treetally_jobs.spark.requirements import check_python, check_spark
    from treetally_jobs.spark.shipping import through_spark

    check_spark(frame.sparkSession.version)
    check_python(pyspark.__version__)
    if dict(frame.dtypes).get(column) not in ("string", "array<string>"):
        raise TreetallyError(f"the DataFrame has no column '{column}' of strings or string arrays; name one")
    shipped = through_spark(frame.sparkSession, as_model(model)._annotator)

    def parse(values: pd.Series) -> pd.Series:
        own = Model(shipped.load())
        rows = [_sentences_of(own, value) for value in values]
        parsed: Iterator[Sentence] = own.parse(sentence for row in rows for sentence in row or ())
        return pd.Series([None if row is None else [_structs(next(parsed)) for _ in row] for row in rows], dtype=object)

    return frame.withColumn(output, pandas_udf(parse, _PARSES_TYPE)(frame[column]))  # type: ignore[call-overload]
