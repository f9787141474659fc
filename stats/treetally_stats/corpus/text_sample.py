"""The sample of a corpus's running text that a teacher segments, and the tokens that it gives.

Each excerpt has a key, which is a seeded hash of it, and the sample is the excerpts with the lowest keys. So it is
spread evenly, has no repeats, and is the start of any larger sample.
"""

import json
import re
from collections.abc import Container, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa
import xxhash

from parser_core.base.errors import TreetallyError
from parser_core.formats import ReadOptions
from parser_core.formats.paragraphs import Paragraph
from parser_core.text.surface import Token, tokens_of
from parser_core.tokenizer.interface import Tokenizer
from parser_core.tokenizer.lessons import Passage
from treetally_stats.corpus import corpus_files
from treetally_stats.corpus.sifting import held_out_hashes
from treetally_stats.storage.manifest import CorpusFile

KEYS = 2**63
_EXCERPT = re.compile(r".{1,1500}(?:\S{0,100}(?!\S))?", re.DOTALL)  # it ends with a word, in a script with spaces


class Excerpt(NamedTuple):
    """A paragraph, or a stretch of a long one."""

    text: str
    is_sentence: bool
    is_cut_before: bool  # so its first sentence may not be whole
    is_cut_after: bool

    def key(self, seed: int) -> int:
        return xxhash.xxh3_64_intdigest(f"{self[1:]}{self.text}".encode(), seed) % KEYS


def excerpts_of(file: CorpusFile, reading: ReadOptions) -> Iterator[Excerpt]:
    """Yields none for a file that has its tokens already. Faults are left for the count to report."""
    with suppress(TreetallyError), corpus_files.opened(file, reading, lambda fault: None) as inputs:
        was_unfinished = False
        for paragraph in (own for one in inputs if not one.format.sentences for own in one.paragraphs(None)):
            text = paragraph.text.strip()
            for match in _EXCERPT.finditer(text):
                cuts = was_unfinished or match.start() > 0, paragraph.unfinished or match.end() < len(text)
                yield Excerpt(match[0], paragraph.is_sentence, *cuts)
            was_unfinished = paragraph.unfinished


def segmented(excerpts: Sequence[tuple[int, Excerpt]], teacher: Tokenizer) -> pa.Table:
    """For each of the excerpts, which come with their keys, the tokens of its whole sentences as JSON."""
    found: list[list[object]] = [[] for _ in excerpts]
    paragraphs = (Paragraph(one.text, place, is_sentence=one.is_sentence) for place, (_, one) in enumerate(excerpts))
    for sentence in teacher.sentences(paragraphs):
        tokens = tokens_of(replace(sentence, forms=sentence.plain_forms))
        found[sentence.line].append([(token.form, token.words, token.space_after, token.is_range) for token in tokens])
    whole = (own[one.is_cut_before : len(own) - one.is_cut_after] for own, (_, one) in zip(found, excerpts))
    return pa.table({"key": [key for key, _ in excerpts], "sentences": list(map(json.dumps, whole))})


def passage_of(stored: str, held_out: Container[int]) -> Passage:
    """An excerpt's sentences as `segmented` stored them, without those whose hashes are held out."""
    sentences = [[Token(*token) for token in tokens] for tokens in json.loads(stored)]
    return [own for own in sentences if held_out_hashes([[token.form for token in own]])[0] not in held_out]
