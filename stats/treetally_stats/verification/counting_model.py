"""Finding the model that counted a store. Earlier releases kept none in it, so there is a stand-in for it too."""

import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from parser_core.base.errors import TreetallyError
from parser_core.features.batch import Field
from parser_core.features.lexicon import Lexicon
from parser_core.features.notation import slots
from parser_core.kernels.table import Table
from parser_core.model.annotator import Annotator
from parser_core.neural.encoder.files import Placement
from parser_core.text.spelling import SpellingState
from parser_core.treebank.tagset import Tag, TagSet
from treetally_stats.storage import location
from treetally_stats.storage.manifest import Manifest
from treetally_stats.storage.store import Store, model_file


@dataclass(frozen=True)
class Outline:
    """What a manifest records of its model. It is small enough to travel with a task."""

    checksum: str
    tag_classes: list[list[Tag]]
    spelling: SpellingState
    reads_tags: bool  # some table does

    @classmethod
    def of(cls, manifest: Manifest) -> "Outline":
        classes = [[(upos, xpos) for upos, xpos in tags] for tags in manifest["tag_classes"]] or [[("_", "_")]]
        reads_tags = any(
            slot.field == Field.TAG
            for table in manifest["tables"].values()
            for entry in table["templates"]
            for slot in slots(entry["template"])
        )
        return cls(manifest["model"] or "", classes, manifest["spelling"], reads_tags)

    def load(self) -> "StandIn":
        return StandIn(self)


class _ListedTags(TagSet):
    """A manifest does not say what an unknown tag falls back to."""

    def number(self, tag: Tag) -> int:
        if tag not in self.tags:
            raise TreetallyError(
                f"the corpus has the tag {'/'.join(tag)}, which the model that counted it lacks; "
                "only that model knows what it was taken for, so name it with --model"
            )
        return super().number(tag)


class StandIn(Annotator):
    """Stands in for a store's missing model. It encodes words and tags as that did, and can predict nothing."""

    def __init__(self, outline: Outline) -> None:
        self.outline, self.checksum = outline, outline.checksum
        no_words = Table.of(np.empty(0, np.uint64), np.empty(0, np.int64))
        self.lexicon = Lexicon({"spelling": outline.spelling, "frequent": no_words.array})
        numbers = list(range(sum(map(len, outline.tag_classes))))
        self.tagset = (_ListedTags if outline.reads_tags else TagSet)(
            {"classes": outline.tag_classes, "commonest_first": numbers}
        )


def load_copy(uri: str, placement: Placement | None = None) -> Annotator:
    """The mapping outlives the copy's name."""
    with tempfile.NamedTemporaryFile(suffix=".model") as copy:
        copy.write(location.read(uri))
        copy.flush()
        return Annotator.load(copy.name, placement or Placement())


def stored_model(store: Store, checksum: str) -> Annotator:
    model = load_copy(store.address(model_file(checksum)))
    if model.checksum != checksum:
        raise TreetallyError(f"{store.address(model_file(checksum))} is another model than its name says; remove it")
    return model


def counting_model(store: Store, manifest: Manifest, given: Annotator | None) -> Annotator:
    """The given one, the store's own, one beside the store as `run` leaves it, or else the stand-in."""
    checksum = manifest["model"]
    if checksum is None:
        return Outline.of(manifest).load()
    if given is not None:
        if given.checksum != checksum:
            raise TreetallyError(f"{store.uri} was counted with another model; name that one, or leave out --model")
        return given
    with suppress(TreetallyError):
        return stored_model(store, checksum)
    for path in sorted(Path(store.uri).parent.glob("*.model")) if location.is_local(store.uri) else ():
        with suppress(TreetallyError):
            if (model := Annotator.load(path)).checksum == checksum:
                return model
    return Outline.of(manifest).load()
