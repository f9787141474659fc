"""Parses in other libraries' types."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike
from parser_core.sentence import MAX_WORDS, Sentence
from parser_core.text.surface import tokens_of
from parser_core.treebank.validity.rules import UNIVERSAL_TAGS
from parser_core.words import Word
from treetally.inputs import as_sentence
from treetally.integrations.noun_chunks import noun_chunks
from treetally.model import Model, as_model

if TYPE_CHECKING:
    from pyspark.sql import DataFrame
    from spacy.tokens import Doc
    from spacy.vocab import Vocab

_SPACY_TAGS = {*UNIVERSAL_TAGS, "CONJ", "EOL", "SPACE"}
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


def spacy_annotation(word: Word) -> dict[str, str]:
    """By the names of the arguments of `Doc`."""
    return {
        "pos": word.upos if word.upos in _SPACY_TAGS else "",
        "tags": "" if word.xpos == "_" else word.xpos,
        "lemmas": "" if word.lemma == "_" != word.form else word.lemma,
        "morphs": "|".join(piece for piece in word.feats.split("|") if piece.count("=") == 1),
        "deps": word.deprel if word.head else "ROOT",
    }


def to_spacy(sentences: Sentence | Iterable[Sentence], vocab: "Vocab | None" = None) -> "Doc":
    """One spaCy `Doc` of parsed sentences, with a token for each word."""
    try:
        from spacy.tokens import Doc
        from spacy.vocab import Vocab
    except ImportError:
        raise TreetallyError("to_spacy needs spaCy; install Treetally's `spacy` extra") from None
    columns: dict[str, Any] = {
        name: [] for name in ("words", "spaces", "pos", "tags", "heads", "deps", "lemmas", "morphs")
    }
    for sentence in [sentences] if isinstance(sentences, Sentence) else sentences:
        sentence.check_tree()
        start = len(columns["words"]) - 1
        for token in tokens_of(sentence):
            columns["spaces"] += ["".join(token.words) != token.form] * (len(token.words) - 1) + [token.space_after]
        for word in sentence:
            columns["words"].append(word.form)
            columns["heads"].append(start + (word.head or word.id))
            for name, value in spacy_annotation(word).items():
                columns[name].append(value)
    doc = Doc(Vocab() if vocab is None else vocab, **columns)
    doc.noun_chunks_iterator = noun_chunks  # type: ignore[attr-defined]
    return doc
