"""Asking a store about words. Arrow is imported only when needed."""

from collections.abc import Sequence
from typing import Any

from parser_core.base.files import PathLike


def lookup(stats: PathLike, words: str | Sequence[str], template: str | None = None) -> list[dict[str, Any]]:
    """Count, rank and bucket of everything two or three words form, or of a template's values."""
    from treetally_stats.storage.store import Store
    from treetally_stats.tables import queries

    values = words.split() if isinstance(words, str) else list(words)
    return queries.by_template(Store(stats), template, values) if template else queries.by_words(Store(stats), values)


def top_dependents(stats: PathLike, head: str, limit: int = 20) -> list[dict[str, Any]]:
    """A word's commonest dependents."""
    from treetally_stats.storage.store import Store
    from treetally_stats.tables import queries

    return queries.top_dependents(Store(stats), head, limit)


def sketch(
    stats: PathLike,
    word: str,
    upos: str | None = None,
    *,
    limit: int = 10,
    examples: int = 3,
    relations: int | None = None,
    versus: str | None = None,
    versus_stats: PathLike | None = None,
    exact: bool = False,
    guess: bool = False,
) -> dict[str, Any]:
    """A lemma's `limit` best collocates in each relation, as head and as dependent, with example sentences.

    It is the sketch of what the word most likely means, unless `exact`. With `guess`, a misspelling will do too.
    With `versus` or `versus_stats`, it is a comparison with another word, or with the word in another store.
    """
    from treetally_stats.sketches.comparison import compare
    from treetally_stats.sketches.sketcher import Sketcher
    from treetally_stats.storage.store import Store

    sketcher = Sketcher(Store(stats))
    found = sketcher.finder.find(word, exact=exact, guess=guess)
    if versus is None and versus_stats is None:
        return sketcher.sketch(found, upos, limit, examples, relations)
    other = sketcher if versus_stats is None else Sketcher(Store(versus_stats))
    is_settled = versus is None and bool(found.rows)  # both corpora are asked about the same lemma
    rival = other.finder.find(found.rows.word if versus is None else versus, exact=exact or is_settled, guess=guess)
    return compare([sketcher, other], [found, rival], upos, limit, relations)
