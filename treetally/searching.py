"""Searching the trees of a corpus. The matcher is imported only when needed, and Spark only with a master."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from parser_core.base.errors import TreetallyError
from parser_core.base.finding import Paths, as_paths
from parser_core.base.option import as_names
from parser_core.base.progress import log
from treetally.catalogue.cache import cache_folder
from treetally_jobs.settings import is_submitted

if TYPE_CHECKING:
    import pandas as pd

    from treetally_stats.search.hits import Hit
    from treetally_stats.search.index.corpus_index import CorpusIndex
    from treetally_stats.search.searcher import Question, Searcher


def index_of(corpus: Paths) -> "CorpusIndex":
    from treetally_stats.search.index.corpus_index import CorpusIndex

    return CorpusIndex(as_paths(corpus), cache_folder("search"))


def answer(corpus: Paths, question: "Question", take_hit: Callable[["Hit"], None], master: str | None) -> "Searcher":
    """Runs a search to its end. Under spark-submit, it runs on Spark even without a master."""
    from treetally_stats.search.searcher import Searcher

    searcher = Searcher(question, take_hit)
    if master or is_submitted():
        from treetally_jobs.searching import search_on_spark

        search_on_spark(searcher, as_paths(corpus), master)
    else:
        index = index_of(corpus)
        searcher.search(index.segments_of(index.updated_files()))
    for note in searcher.notes():
        log.warning("Warning: %s", note)
    return searcher


def _hit_row(hit: "Hit") -> dict[str, Any]:
    record = hit.as_record()
    nodes = {f"{name}.{field}": value for name, word in record["nodes"].items() for field, value in word.items()}
    return {**record["metadata"], "text": record["text"], **nodes}


def search(
    corpus: Paths,
    pattern: str,
    *,
    by: str | Sequence[str] = (),
    limit: int | None = None,
    count: bool = False,
    master: str | None = None,
) -> "pd.DataFrame | int":
    """Finds a pattern of Grew-match in a folder of `annotate`, or in any CoNLL-U.

    The frame has a row for each match, with the sentence's metadata, its `text`, and columns such as `V.lemma`.
    With `by`, it has a row for each group: the keys, `count`, `words` and `per_million`.
    With `count` alone, the result is the number of matches.
    """
    from treetally_stats.search.hits import WORD_FIELDS
    from treetally_stats.search.searcher import Question

    if limit is not None and limit < 0:
        raise TreetallyError(f"the limit is {limit}; give 0 or more")
    keys, rows = as_names(by), list[dict[str, Any]]()
    question = Question(pattern, keys, most_hits=0 if keys or count else limit)
    searcher = answer(corpus, question, lambda hit: rows.append(_hit_row(hit)), master)
    if count and not keys:
        return searcher.tally.count
    import pandas as pd

    if keys:
        figures = ["count", "words", "per_million"]
        groups = [[*row["values"], *map(row.get, figures)] for row in searcher.tally.rows(searcher.keys, limit)]
        frame = pd.DataFrame(groups, columns=[*keys, *figures])
    else:
        last = ["text", *(f"{node}.{field}" for node in searcher.plan.nodes for field in WORD_FIELDS)]
        first = dict.fromkeys(["file", *(name for row in rows for name in row if name not in last)])
        frame = pd.DataFrame(rows, columns=[*first, *last])
    frame.attrs.update(searcher.tally.totals())
    return frame
