"""Parsed words in spaCy's terms. spaCy is imported only to make a doc."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from parser_core.base.errors import TreetallyError
from parser_core.sentence import Sentence
from parser_core.text.surface import tokens_of
from parser_core.treebank.validity.rules import UNIVERSAL_TAGS
from parser_core.words import Word
from treetally.integrations.noun_chunks import noun_chunks

if TYPE_CHECKING:
    from spacy.tokens import Doc
    from spacy.vocab import Vocab

_SPACY_TAGS = {*UNIVERSAL_TAGS, "CONJ", "EOL", "SPACE"}


def spacy_annotation(word: Word) -> dict[str, str]:
    """A word's annotation, by the names of the arguments of `Doc`."""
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
