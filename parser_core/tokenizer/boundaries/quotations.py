"""Where sentences end around quotations and free-standing marks, which treebanks have too few of to learn from."""

import unicodedata
from collections import Counter
from collections.abc import Sequence

import numpy as np

from parser_core.base.arrays import Array, IndexState
from parser_core.features.batch import Field, hash_strings
from parser_core.features.plain import PlainReader
from parser_core.features.vocabulary import is_usually_small
from parser_core.kernels.index import Index, counts_state
from parser_core.sentence import Sentence
from parser_core.text.kin import family_of
from parser_core.text.spelling import Spelling
from parser_core.tokenizer.boundaries.atoms import Atoms
from parser_core.tokenizer.boundaries.boundary_pass import ENDS_SENTENCE, SENTENCE_END, SENTENCE_GOES_ON, TOKEN_END
from parser_core.tokenizer.boundaries.surroundings import Kind, Surroundings

_LONGEST_NAME = 3  # in words
_LONGEST_BRACKET = 40  # in atoms
_REPORTING_SHARE = 0.15  # of a verb's uses


def learn_reporting_words(treebank: Sequence[Sentence], spelling: Spelling) -> IndexState:
    """Finds all forms of the verbs that often have a clause as their object, as `say` and `ask` do."""
    uses, reporting, forms = Counter[str](), Counter[str](), set[tuple[str, str]]()
    for tree in treebank:
        heads = {head for head, label in zip(tree.heads, tree.deprels) if label.startswith("ccomp")}
        for word in (word for word in tree.words if word.upos == "VERB"):
            lemma = word.form if word.lemma == "_" else word.lemma
            uses[lemma] += 1
            reporting[lemma] += word.id in heads
            forms.add((word.form, lemma))
    chosen = {spelling.word(form) for form, lemma in forms if reporting[lemma] >= _REPORTING_SHARE * uses[lemma]}
    return counts_state(hash_strings(sorted(chosen)))


def keep_speech_tags(atoms: Atoms, kinds: Array, reader: PlainReader, reporting: Index) -> None:
    """Keeps a speech tag with its quotation: in `"Is it open?" Nora asked.`, the capital starts no sentence. A tag is a
    name, and then a reporting verb or just one word.
    """
    rows = atoms.batch.words
    is_quote = (kinds == Kind.CLOSING_QUOTE) | (kinds == Kind.APOSTROPHE)
    for quote in (
        1 + np.flatnonzero((kinds[:-2] == Kind.STOP) & is_quote[1:-1] & (kinds[2:] == Kind.CAPITAL))
    ).tolist():
        forms, paragraphs = atoms.batch.passage.forms, atoms.paragraphs
        following = kinds[quote + 1 : quote + _LONGEST_NAME + 3].tolist()
        name = next((size for size, kind in enumerate(following) if kind != Kind.CAPITAL), len(following))
        verb = quote + 1 + name
        if family_of(forms[quote - 1][0]) == "stop" or following[name : name + 1] != [Kind.SMALL]:
            continue
        if paragraphs[verb] != paragraphs[quote] or is_usually_small(reader.habits([forms[quote + 1]]))[0]:
            continue
        is_last_word = following[name + 1 : name + 2] in ([Kind.STOP], [Kind.COMMA], [Kind.COLON])
        if is_last_word or reporting.get(atoms.batch.fields[rows[verb : verb + 1], Field.WORD])[0]:
            atoms.cues[rows[quote - 1 : verb]] |= SENTENCE_GOES_ON


def keep_trailing_marks(atoms: Atoms, around: Surroundings) -> None:
    """A stop, a comma or a colon goes with the word before it, unless it touches only what follows."""
    kinds, spaced = around.kinds, around.spaced
    is_trailing = (kinds[1:] >= Kind.STOP) & (kinds[1:] <= Kind.COLON) & (spaced[1:] | ~spaced[:-1])
    atoms.cues[atoms.batch.words[:-1][is_trailing & (kinds[:-1] <= Kind.NUMBER)]] |= SENTENCE_GOES_ON


def move_ends_outside_marks(atoms: Atoms, around: Surroundings, text: str, boundaries: Array) -> None:
    """An opening mark between spaces goes with the sentence after it, and a closing one with that before it.

    `text` has the marks as they were typed, and `boundaries` is by atom.
    """
    rows, paragraphs, kinds, spaced = atoms.batch.words, atoms.paragraphs, around.kinds, around.spaced
    paired = np.flatnonzero((kinds >= Kind.OPENING) & (kinds <= Kind.APOSTROPHE) & spaced)
    free = paired[spaced[paired - 1]].tolist()
    categories = {atom: unicodedata.category(text[atoms.spans[atom, 0]]) for atom in free}

    def move(source: int, target: int) -> None:
        is_fixed = atoms.cues[rows[source]] & ENDS_SENTENCE or paragraphs[source] != paragraphs[source + 1]
        if boundaries[source] == SENTENCE_END and not is_fixed:
            boundaries[source] = TOKEN_END
            if kinds[target] > Kind.COLON or kinds[target] == Kind.STOP:  # after a word or a colon, a quotation goes on
                boundaries[target] = SENTENCE_END

    for atom in free:
        is_opened = Kind.OPENING in kinds[max(atom - _LONGEST_BRACKET, 0) : atom]  # or it may number an item
        if (categories[atom] == "Pf" and atom) or (categories[atom] == "Pe" and is_opened):
            move(atom - 1, atom)
    for atom in reversed(free):
        if categories[atom] in ("Ps", "Pi") and atom + 1 < len(rows):
            move(atom, atom - 1)
