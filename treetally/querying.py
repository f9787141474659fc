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
) -> dict[str, Any]:
    """A lemma's `limit` best collocates in each relation, as head and as dependent, with example sentences."""
    from treetally_stats.sketches.sketcher import Sketcher
    from treetally_stats.storage.store import Store

    return Sketcher(Store(stats)).sketch(word, upos, limit, examples, relations)
