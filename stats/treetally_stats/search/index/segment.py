"""A segment: some hundred thousand words of one file, as columns. Each is read only if a search needs it.

A sentence has a row for its root, which Grew counts as a node, and then one for each word.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, partial
from typing import TypedDict

import numpy as np

from parser_core.base.arrays import Array
from parser_core.formats.sentences.comment_fields import fields_in
from parser_core.sentence import Sentence
from parser_core.words import EmptyNode, MultiwordToken
from treetally_stats.search.index.columns import Column, narrowest
from treetally_stats.search.index.scanning import scan

# The names that a request has for the coded columns, and those that `Sentence` has.
_COLUMNS = {
    "form": "forms",
    "lemma": "lemmas",
    "upos": "upos",
    "xpos": "xpos",
    "feats": "feats",
    "deprel": "deprels",
    "deps": "deps",
    "misc": "misc",
}
_MOST_STORED_FIELDS = 32  # rarer fields of metadata, and the text, are found in the comments when they are asked for


class About(TypedDict):
    rows: int
    sentences: int
    types: dict[str, str]  # of the sections that are arrays; one that is all zeros is left out
    fields: list[str]  # those of the metadata that have columns
    has_other_fields: bool
    inherited: dict[str, str]  # the metadata of the document that is open at its start


def _metadata(notes: bytes, inherited: dict[str, str]) -> Iterator[dict[str, str]]:
    """Yields each sentence's metadata, and keeps `inherited` up to date with the document's."""
    for lines in notes.decode().split("\0")[:-1]:
        own, of_document = fields_in(line for line in lines.split("\n") if line.startswith("#"))
        if of_document is not None:
            inherited.clear()
            inherited.update(of_document)
        yield inherited | own


def sections_of(text: bytes, is_tidied: bool, inherited: dict[str, str]) -> tuple[About, dict[str, bytes]] | None:
    """What a segment of this CoNLL-U is made of, or None if that is not plain. `inherited` moves on to its end."""
    if (scanned := scan(text, is_tidied)) is None:
        return None
    starts, heads, notes, columns = scanned
    texts = {"notes": notes, **{f"{name} values": lines for name, (_, lines) in zip(_COLUMNS, columns)}}
    try:
        for content in texts.values():
            content.decode()
    except UnicodeDecodeError:
        return None
    arrays = {"starts": starts, "heads": heads, **{name: codes for name, (codes, _) in zip(_COLUMNS, columns)}}
    at_start, metadata = dict(inherited), list(_metadata(notes, inherited))
    uses = Counter(name for own in metadata for name in own if name != "text")
    fields = [name for name, _ in uses.most_common(_MOST_STORED_FIELDS)]
    for name in fields:
        column = Column.of(own.get(name, "") for own in metadata)
        arrays[f"# {name}"], texts[f"# {name} values"] = column.codes, column.lines
    arrays = {name: narrowest(array) for name, array in arrays.items() if array.any()}
    about: About = {
        "rows": len(heads),
        "sentences": len(starts) - 1,
        "types": {name: array.dtype.str for name, array in arrays.items()},
        "fields": fields,
        "has_other_fields": len(uses) > len(fields),
        "inherited": at_start,
    }
    return about, {**texts, **{name: array.tobytes() for name, array in arrays.items()}}


def _attribute(name: str, attributes: str) -> str | None:
    return f"|{attributes}".partition(f"|{name}=")[2].partition("|")[0]


def _label_part(name: str, label: str) -> str | None:
    """`nsubj:pass` has the parts 1 and 2, and what follows an @ is the part `deep`."""
    surface, _, deep = label.partition("@")
    return deep if name == "deep" else "".join(surface.split(":")[int(name) - 1 : int(name)])


class Segment:
    def __init__(self, file: str, about: About, section: Callable[[str], bytes]) -> None:
        self.file, self.rows, self.sentences = file, about["rows"], about["sentences"]
        self._about, self._section = about, section
        self._features: dict[str, Column] = {}
        self._fields: dict[str, Column] = {}

    def _array(self, name: str, size: int) -> Array:
        types = self._about["types"]
        return np.frombuffer(self._section(name), types[name]) if name in types else np.zeros(size, np.uint8)

    @cached_property
    def starts(self) -> Array:
        """The first row of each sentence, and the end of the last."""
        return self._array("starts", self.sentences + 1).astype(np.int32)

    @cached_property
    def heads(self) -> Array:
        """By row, as places in the sentence. The root, and a word without a head, have their own."""
        return self._array("heads", self.rows).astype(np.uint16)

    def _read_feature(self, name: str) -> Column:
        if name in _COLUMNS:
            return Column(self._array(name, self.rows), self._section(f"{name} values"), "" if name == "form" else "_")
        if name.startswith("deprel."):
            return self.feature("deprel").derived(partial(_label_part, name.removeprefix("deprel.")))
        holders = [
            self.feature(one) for one in ("feats", "misc") if f"{name}=".encode() in self._section(f"{one} values")
        ]
        found = [holder.derived(partial(_attribute, name)) for holder in holders]
        return (
            found[0].or_else(found[1])
            if found[1:]
            else found[0]
            if found
            else Column(np.zeros(self.rows, np.uint8), b"\n")
        )

    def feature(self, name: str) -> Column:
        """By row: a column of CoNLL-U, a part of the label, or an attribute in FEATS or else in MISC."""
        if name not in self._features:
            self._features[name] = self._read_feature(name)
        return self._features[name]

    def _read_field(self, name: str) -> Column:
        about = self._about
        if name in about["fields"]:
            return Column(self._array(f"# {name}", self.sentences), self._section(f"# {name} values"))
        if name == "text" or (about["has_other_fields"] and name != "file"):
            return Column.of(own.get(name, "") for own in _metadata(self._section("notes"), dict(about["inherited"])))
        value = " ".join(self.file.splitlines()) if name == "file" else ""
        return Column(np.zeros(self.sentences, np.uint8), f"{value}\n".encode(errors="replace"))

    def field(self, name: str) -> Column:
        """By sentence: a field of the metadata."""
        if name not in self._fields:
            self._fields[name] = self._read_field(name)
        return self._fields[name]

    def metadata(self, number: int) -> Mapping[str, str]:
        """That of one sentence, without its text."""
        columns = {name: self.field(name) for name in ("file", *self._about["fields"])}
        return {name: value for name, one in columns.items() if (value := one.value(int(one.codes[number])))}

    @cached_property
    def _notes(self) -> list[bytes]:
        return self._section("notes").split(b"\0")

    def forms(self, number: int) -> list[str]:
        return self._written("form", number)

    def _written(self, name: str, number: int) -> list[str]:
        column, rows = self.feature(name), slice(self.starts[number] + 1, self.starts[number + 1])
        return list(map(column.written.__getitem__, column.codes[rows].tolist()))

    def sentence(self, number: int) -> Sentence:
        """The sentence as its file has it."""
        sentence = Sentence(self.forms(number))
        for name, own_name in _COLUMNS.items():
            if name != "form" and set(values := self._written(name, number)) != {"_"}:
                setattr(sentence, own_name, values)
        heads = self.heads[self.starts[number] + 1 : self.starts[number + 1]].tolist()
        sentence.heads = [] if any(head == word for word, head in enumerate(heads, 1)) else heads
        for line in self._notes[number].decode().split("\n")[:-1]:
            id, _, rest = line.partition("\t")
            if line.startswith("#"):
                sentence.comments.append(line)
            elif "-" in id:
                first, last = map(int, id.split("-"))
                sentence.multiwords.append(MultiwordToken(first, last, *rest.split("\t", 1)))
            else:
                sentence.empty_nodes.append(EmptyNode(int(id.partition(".")[0]), line))
        return sentence
