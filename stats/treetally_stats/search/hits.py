"""A match, with the sentence that it is in."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

from parser_core.formats.sentences.conll import parse_block
from parser_core.sentence import Sentence

WORD_FIELDS = ("id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel")


@dataclass(frozen=True)
class Hit:
    sentence: Sentence  # the same object for all matches in it; only its forms, unless whole sentences were asked for
    nodes: Mapping[str, int]  # each node's word, from 1; 0 is the root
    metadata: Mapping[str, str]  # with the file's name, and without the text

    def as_record(self) -> dict[str, Any]:
        """The hit as docs/search.md describes it."""
        sentence, words = self.sentence, self.sentence.words
        nodes = {
            name: {field: getattr(words[place - 1], field) if place else None for field in WORD_FIELDS} | {"id": place}
            for name, place in self.nodes.items()
        }
        text = sentence.comment("text") or " ".join(sentence.forms)
        return {"metadata": dict(self.metadata), "text": text, "forms": sentence.forms, "nodes": nodes}


def as_conllu(hits: Iterable[Hit]) -> str:
    """Each sentence comes once, with a comment that names the words of each match in it."""
    texts = []
    for _, own in groupby(hits, lambda hit: id(hit.sentence)):
        first, *others = own
        matches = [" ".join(f"{name}:{place}" for name, place in hit.nodes.items()) for hit in (first, *others)]
        comments = [*first.sentence.comments, *(f"# match = {match}" for match in matches if match)]
        texts.append(replace(first.sentence, comments=comments).to_conllu())
    return "".join(texts)


def hits_as_json(hits: list[Hit]) -> list[Any]:
    """Each sentence is written once, with the first of its matches."""
    return [
        [None if before and before.sentence is hit.sentence else hit.sentence.to_conllu(), hit.nodes, hit.metadata]
        for before, hit in zip([None, *hits], hits)
    ]


def hits_from_json(records: list[Any]) -> list[Hit]:
    hits: list[Hit] = []
    for conllu, nodes, metadata in records:
        sentence = parse_block(list(enumerate(conllu.rstrip("\n").split("\n"), 1)), "") if conllu else hits[-1].sentence
        hits.append(Hit(sentence, nodes, metadata))
    return hits
