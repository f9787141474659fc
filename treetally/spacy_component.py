"""A model as a component of a spaCy pipeline. spaCy finds it through the package's entry point."""

import tempfile
from collections.abc import Iterable, Iterator
from itertools import tee
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc

from parser_core.errors import TreetallyError
from treetally.model import Model, load
from treetally.spacy_docs import parsed_doc

_FILE = "treetally.model"


class Component:
    """Replaces a doc's tokens and sentences with the model's, and annotates them."""

    def __init__(self, source: str | None, confidence: bool, threads: int) -> None:
        self._source, self._confidence, self._threads = source, confidence, threads
        self._model: Model | None = None

    def _opened(self) -> Model:
        """Only now, since a saved pipeline has a copy of its own, and the first may be gone.

        It is no property named `model`, which spaCy may read as it adds the component.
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
        given, waiting = tee(docs)
        parses = self._opened().parse_documents(
            (doc.text for doc in given), confidence=self._confidence, threads=self._threads
        )
        return (parsed_doc(doc, sentences) for sentences, doc in zip(parses, waiting))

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
            self._model = Model(load(Path(folder, _FILE))._annotator)  # a mapping outlives its file
        return self


@Language.factory(
    "treetally",
    default_config={"model": None, "confidence": False, "threads": 1},
    assigns=["token.pos", "token.tag", "token.morph", "token.lemma", "token.head", "token.dep", "token.is_sent_start"],
    retokenizes=True,
)
def make_component(nlp: Language, name: str, model: str | None, confidence: bool, threads: int) -> Component:
    return Component(model, confidence, threads)
