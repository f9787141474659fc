"""Learns a tokenizer from a treebank."""

import sys
from collections import Counter
from collections.abc import Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.base.batching import starts_of
from parser_core.base.progress import track
from parser_core.features.batch import Batch
from parser_core.features.lexicon import Lexicon
from parser_core.features.notation import expand
from parser_core.kernels.index import counts_state
from parser_core.kernels.table import Table
from parser_core.learning import linear
from parser_core.learning.classifier import Classifier
from parser_core.learning.linear import ClassifierState
from parser_core.learning.schedule import Schedule, folds_of
from parser_core.sentence import Sentence, column_of
from parser_core.text import surface
from parser_core.text.spelling import Spelling
from parser_core.text.surface import Token
from parser_core.tokenizer.abbreviations import Abbreviator
from parser_core.tokenizer.boundaries import templates
from parser_core.tokenizer.boundaries.atom_pass import BLOCK_BITS
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.boundaries.boundary_pass import (
    BOUNDARY_ROLES,
    JOINED,
    SENTENCE_END,
    SPACED,
    TOKEN_END,
    boundary_pass,
    note_known_words,
    token_keys,
)
from parser_core.tokenizer.boundaries.end_bonuses import learn_end_bonuses
from parser_core.tokenizer.boundaries.initials import learn_initials
from parser_core.tokenizer.boundaries.inner_marks import learn_marks
from parser_core.tokenizer.boundaries.quotations import learn_reporting_words
from parser_core.tokenizer.boundaries.surroundings import Surroundings
from parser_core.tokenizer.boundaries.whole_spans import keeps_addresses_whole, learn_whole_spans
from parser_core.tokenizer.boundaries.word_notes import WordNotes, learn_word_notes, tag_numbers
from parser_core.tokenizer.lessons import Passage, atoms_and_boundaries, whole_atoms
from parser_core.tokenizer.linear import TokenizerState
from parser_core.tokenizer.multiwords.split_training import train_splitter
from parser_core.tokenizer.quirks import with_usual_spacing

CONFIG = linear.ClassifierConfig(epochs=3, rate=0.1, dropout=0.2)
_SENTENCES_PER_PASSAGE = 12
_FOLDS = 10
_MIN_SPACED_WORDS = 5
_SHUFFLED_COPIES = 2  # of the treebank, which show more pairs of sentence ends and starts
_MOST_EXCEPTIONS = 0.002  # as a share, where the model is not asked
_WEIGHTS_PER_ATOM, _FEWEST_WEIGHTS, _MOST_WEIGHTS = 24, 300_000, 4_000_000
_WEIGHTS_PER_SILVER_ATOM = 4
_TURNS = 200  # in each epoch, between the treebank and the silver passages
_SENTENCES_AT_ONCE = 10_000
_LEAST_SPACED_SHARE = 0.4  # of atoms
_MAX_SPLIT_SHARE = 0.02  # of adjacent letters that a token boundary divides, in a script that is spelled in runs


def _scripts_in_runs(tokens: Sequence[Token]) -> Array:
    """For each block of code points, whether its adjacent letters nearly always belong to one token."""
    size = (sys.maxunicode >> BLOCK_BITS) + 1
    in_runs = np.array([not surface.unspaced_script(chr(block << BLOCK_BITS)) for block in range(size)], np.uint8)
    inside = Counter(ord(letter) >> BLOCK_BITS for token in tokens for letter in token.form[1:] if letter.isalpha())
    split = Counter(
        ord(token.form[-1]) >> BLOCK_BITS
        for token, following in pairwise(tokens)
        if not token.space_after and (token.form[-1] + following.form[0]).isalpha()
    )
    for block, count in split.items():
        in_runs[block] &= count < 20 or count < _MAX_SPLIT_SHARE * inside[block]
    return in_runs


def _passages(sentences: Sequence[list[Token]], folds: Array, schedule: Schedule) -> list[tuple[int, Passage]]:
    """The passages to learn from, each with its fold: the treebank as it is, then in other orders and with other
    abbreviations. They run across paragraphs, since users' text often has none marked.
    """
    abbreviator = Abbreviator(sentences, schedule.seed)
    passages: list[tuple[int, Passage]] = []
    for fold in np.unique(folds).tolist():
        members = np.flatnonzero(folds == fold)
        versions = [[sentences[number] for number in members.tolist()]]
        for order in schedule.epochs(members, _SHUFFLED_COPIES):
            versions.append([abbreviator.varied(sentences[number]) for number in order])
        starts = range(0, len(members), _SENTENCES_PER_PASSAGE)
        passages += [
            (fold, version[start : start + _SENTENCES_PER_PASSAGE]) for version in versions for start in starts
        ]
    return passages


def _known_tokens(sentences: Sequence[list[Token]], in_runs: Array, spelling: Spelling) -> Table:
    found = []
    for first in range(0, len(sentences), _SENTENCES_AT_ONCE):
        apart = [[tokens] for tokens in sentences[first : first + _SENTENCES_AT_ONCE]]
        atoms, gold = atoms_and_boundaries(apart, in_runs, spelling)
        found.append(token_keys(atoms.batch, gold))
    keys, counts = np.unique(np.concatenate(found), return_counts=True)
    return Table.of(keys, np.minimum(counts, 2))


class _Examples(NamedTuple):
    atoms: Atoms
    around: Surroundings
    gold: Array  # by row


def _examples(passages: Sequence[Passage], in_runs: Array, spelling: Spelling, known: Table) -> _Examples:
    atoms, gold = atoms_and_boundaries(passages, in_runs, spelling)
    note_known_words(atoms.batch, atoms.cues, known, gold)
    return _Examples(atoms, Surroundings.of(atoms), gold)


def _learn_foregone(keys: Array, gold: Array) -> IndexState:
    """The keys of the boundaries at which a token ends, and hardly ever anything else. Both arrays are by atom.

    The model is not asked about them, which saves time. It still learns from them, or it would split too readily.
    """
    distinct, owners, counts = np.unique(keys, return_inverse=True, return_counts=True)
    exceptions = np.bincount(owners, gold != TOKEN_END)
    is_sure = exceptions + 1 <= _MOST_EXCEPTIONS * counts
    return counts_state(distinct[is_sure])


def _train_boundaries(
    treebank: _Examples, silver: _Examples | None, declared: list[str], schedule: Schedule
) -> tuple[ClassifierState, bool]:
    """Trains the classifier of boundaries, and also returns whether a word may hold a space."""
    atoms, _, gold = treebank
    spaces_in_words = bool(
        (gold[atoms.cues & SPACED > 0] == JOINED).sum() >= _MIN_SPACED_WORDS * (1 + _SHUFFLED_COPIES)
    )
    choices = [[JOINED], [TOKEN_END], [TOKEN_END, SENTENCE_END]]
    before_space = choices if spaces_in_words else choices[1:]
    wanted = _WEIGHTS_PER_ATOM * len(atoms.spans) // (1 + _SHUFFLED_COPIES)
    wanted += _WEIGHTS_PER_SILVER_ATOM * len(silver.atoms.spans) if silver else 0
    size = min(max(wanted, _FEWEST_WEIGHTS), _MOST_WEIGHTS)
    untrained = linear.untrained(
        declared, BOUNDARY_ROLES, choices + before_space, [len(choices), len(before_space)], size
    )
    sources = [treebank, silver] if silver else [treebank]
    counts = np.array([len(source.atoms.batch) for source in sources])
    with track("Training the tokenizer", CONFIG.epochs, "epochs") as advance:

        def learn(model: Classifier, order: Array) -> None:
            for turn in np.array_split(order, _TURNS):
                for (own, around, right), first, count in zip(sources, starts_of(counts), counts):
                    passages = turn[(first <= turn) & (turn < first + count)] - first
                    boundary_pass(model, own.batch, passages, own.cues, around.landmarks, right)
            advance(1)

        return CONFIG.fit(untrained, learn, np.arange(counts.sum()), schedule), spaces_in_words


def train_tokenizer(
    treebank: Sequence[Sentence], lexicon: Lexicon, schedule: Schedule, silver: Sequence[Passage] = ()
) -> TokenizerState:
    """Learns from the treebank. Boundaries are also learned from the `silver` passages, which a teacher segmented."""
    sentences, spelling = with_usual_spacing(surface.spaced_tokens(treebank)), lexicon.spelling
    in_runs = _scripts_in_runs(list(chain.from_iterable(sentences)))
    sentences = [whole_atoms(tokens, in_runs) for tokens in sentences]
    silver = [[whole_atoms(tokens, in_runs) for tokens in passage] for passage in silver]
    folds, numbers = folds_of(len(treebank), _FOLDS), tag_numbers(treebank)
    passages = _passages(sentences, folds, schedule)
    known = _known_tokens([*sentences, *chain.from_iterable(silver)], in_runs, spelling)
    atoms, around, gold = examples = _examples([passage for _, passage in passages], in_runs, spelling, known)

    # Each fold gets the notes of the others, so that it has unknown words, as new text does.
    tokens = Batch([[token.form for token in own] for own in sentences], spelling)
    atom_folds = np.repeat([fold for fold, _ in passages], atoms.batch.lengths)
    for fold in np.unique(folds):
        others = [sentence for sentence, own in zip(treebank, folds) if own != fold] or treebank
        notes = WordNotes(learn_word_notes(others, numbers, spelling), lexicon)
        notes.write(atoms, around.sizes, atom_folds == fold)
        notes.write_tags(tokens, tokens.words[np.repeat(folds, tokens.lengths) == fold])
    all_notes = learn_word_notes(treebank, numbers, spelling)
    if taught := _examples(silver, in_runs, spelling, known) if silver else None:
        WordNotes(all_notes, lexicon).write(taught.atoms, taught.around.sizes)

    bonuses = learn_end_bonuses(treebank, atoms, around, gold)
    # Where an atom is mostly a letter, the templates of words cost much, and add nothing if stops end the sentences.
    reads_words = around.spaced.mean() > _LEAST_SPACED_SHARE or bonuses["everywhere"] > 0
    declared = templates.SPELLINGS + templates.KINDS + (templates.WORDS if reads_words else "")
    declared += "" if lexicon.vocabulary is None else templates.CORPUS
    boundaries, spaces_in_words = _train_boundaries(examples, taught, expand(declared), schedule)
    tags = [numbers[upos] for upos in column_of(treebank, "upos")]
    return {
        "boundaries": boundaries,
        "known": known.array,
        "spelled_in_runs": in_runs,
        "spaces_in_words": spaces_in_words,
        "whole_addresses": keeps_addresses_whole(atoms, gold),
        "whole_spans": learn_whole_spans(atoms, gold),
        "marks": learn_marks(list(chain.from_iterable(sentences))),
        "initials": learn_initials(atoms, around, gold),
        "reporting_words": learn_reporting_words(treebank, spelling),
        "foregone": _learn_foregone(around.boundary_keys, gold[atoms.batch.words]),
        "end_bonuses": bonuses,
        "notes": all_notes,
        "splits": train_splitter(sentences, tokens, tags, lexicon, schedule),
    }
