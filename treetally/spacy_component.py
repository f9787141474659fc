"""A model as a component of a spaCy pipeline. spaCy finds it through the package's entry point."""

import tempfile
from collections.abc import Iterable, Iterator
from itertools import chain, islice, tee
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc

from parser_core.base.errors import TreetallyError
from treetally.integrations.noun_chunks import noun_chunks
from treetally.integrations.spacy_docs import annotated_doc, parsed_doc, sentences_of_tokens
from treetally.model import Model, load

_FILE = "treetally.model"


class Component:
    """Annotates a doc. Unless it is to `keep_tokens`, it replaces its tokens and sentences with the model's."""

    def __init__(self, source: str | None, confidence: bool, threads: int, keep_tokens: bool = False) -> None:
        self._source, self._confidence, self._threads, self._keep_tokens = source, confidence, threads, keep_tokens
        self._model: Model | None = None

    def _opened(self) -> Model:
        """Loads the model on first use, since a saved pipeline has a copy of its own, and the first may be gone. It is
        no property named `model`, which spaCy may read as it adds the component.
        """
        if self._model is None:
            if self._source is None:
                raise TreetallyError('the component has no model; add it with config={"model": PATH_OR_URL}')
            self._model = load(self._source)
        return self._model

    def __call__(self, doc: Doc) -> Doc:
        return next(self.pipe([doc]))

    def pipe(self, docs: Iterable[Doc], batch_size: int = 0) -> Iterator[Doc]:
        """The model makes batches of its own size, across docs."""
        if self._keep_tokens:
            return self._with_own_tokens(docs)
        given, waiting = tee(docs)
        parses = self._opened().parse_documents(
            (doc.text for doc in given), confidence=self._confidence, threads=self._threads
        )
        return (parsed_doc(doc, sentences) for sentences, doc in zip(parses, waiting))

    def _with_own_tokens(self, docs: Iterable[Doc]) -> Iterator[Doc]:
        model = self._opened()
        given, waiting = tee((doc, sentences_of_tokens(doc, model)) for doc in docs)
        sentences = chain.from_iterable(own for _, own in given)
        parsed = model.parse(sentences, confidence=self._confidence, threads=self._threads)
        return (annotated_doc(doc, list(islice(parsed, len(own)))) for doc, own in waiting)

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        Model(self._opened()._annotator).save(Path(path, _FILE))

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> "Component":
        self._model = load(Path(path, _FILE))
        return self

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            self.to_disk(folder)
            return Path(folder, _FILE).read_bytes()

    def from_bytes(self, content: bytes, *, exclude: Iterable[str] = ()) -> "Component":
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, _FILE).write_bytes(content)
            self._model = Model(load(Path(folder, _FILE))._annotator)
        return self


@Language.factory(
    "treetally",
    default_config={"model": None, "confidence": False, "threads": 1, "keep_tokens": False},
    assigns=["token.pos", "token.tag", "token.morph", "token.lemma", "token.head", "token.dep", "token.is_sent_start"],
    retokenizes=True,
)
def make_component(
    nlp: Language, name: str, model: str | None, confidence: bool, threads: int, keep_tokens: bool
) -> Component:
    nlp.vocab.get_noun_chunks = noun_chunks  # type: ignore[assignment]  # spaCy's stub has spans for the tuples
    return Component(model, confidence, threads, keep_tokens)
