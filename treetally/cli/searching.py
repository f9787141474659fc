"""The command `search`, and the ways in which it writes hits."""

import json
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from parser_core.base.errors import TreetallyError
from parser_core.base.option import as_names, check_choices
from parser_core.base.progress import log
from treetally.cli import printing
from treetally.cli.options import Json
from treetally.searching import answer

if TYPE_CHECKING:
    from treetally_stats.search.hits import Hit
    from treetally_stats.search.searcher import Searcher

_LINES_ON_A_TERMINAL = 40
_CONTEXT = 40  # characters on either side


def _concordance_line(hit: "Hit") -> str:
    """The first matched word starts in the same column on every line, and the sentence's id comes last."""
    forms, places = list(hit.sentence.forms), sorted(set(hit.nodes.values()) - {0})
    for place in places:
        forms[place - 1] = f"[{forms[place - 1]}]"
    first, last = (places[0] - 1, places[-1]) if places else (0, len(forms))
    before, matched, after = " ".join(forms[:first]), " ".join(forms[first:last]), " ".join(forms[last:])
    before = before if len(before) <= _CONTEXT else "…" + before[1 - _CONTEXT :]
    after = after if len(after) <= _CONTEXT else after[: _CONTEXT - 1] + "…"
    source = hit.metadata.get("sent_id") or hit.metadata.get("file", "")
    return printing.printable(f"{before:>{_CONTEXT}} {f'{matched} {after}':<{2 * _CONTEXT}}  {source}")


class _Concordance:
    def add(self, hit: "Hit") -> None:
        print(_concordance_line(hit))

    def finish(self, totals: dict[str, Any]) -> None:
        pass


class _Conllu:
    """Writes each sentence once, with a comment for each match in it."""

    def __init__(self) -> None:
        self._held: list[Hit] = []

    def add(self, hit: "Hit") -> None:
        if self._held and self._held[0].sentence is not hit.sentence:
            self.finish({})
        self._held.append(hit)

    def finish(self, totals: dict[str, Any]) -> None:
        from treetally_stats.search.hits import as_conllu

        sys.stdout.write(as_conllu(self._held))
        self._held = []


class _Json:
    """Writes one object, whose hits come as they are found."""

    def __init__(self) -> None:
        self._has_begun = False

    def add(self, hit: "Hit") -> None:
        sys.stdout.write(
            (",\n" if self._has_begun else '{"hits": [\n') + json.dumps(hit.as_record(), ensure_ascii=False)
        )
        self._has_begun = True

    def finish(self, totals: dict[str, Any]) -> None:
        print(("\n" if self._has_begun else '{"hits": [') + "], " + json.dumps(totals).removeprefix("{"))


_WRITERS: dict[str, type[_Concordance | _Conllu | _Json]] = {
    "concordance": _Concordance,
    "conllu": _Conllu,
    "json": _Json,
}


def _print_groups(searcher: "Searcher", limit: int | None, as_json: bool) -> None:
    tally = searcher.tally
    if as_json:
        printing.print_json({**tally.totals(), **tally.grouped(searcher.keys, limit)})
        return
    keys, rows = [key.written for key in searcher.keys], tally.rows(searcher.keys, limit)
    cells = [
        [*(printing.printable(value or "_") for value in row["values"]), str(row["count"]), f"{row['per_million']:.2f}"]
        for row in rows
    ]
    printing.print_rows([[*keys, "count", "per million"], *cells], left_columns=len(keys))
    _summarise(searcher, f"{len(rows):,} of {len(tally.groups):,} groups" if len(rows) < len(tally.groups) else "")


def _summarise(searcher: "Searcher", shown: str) -> None:
    sys.stdout.flush()
    summary = "{count:,} matches in {words:,} words, {per_million:,.2f} per million".format(**searcher.tally.totals())
    log.info("%s%s", summary, shown and f". These are {shown}; --limit gives more")


def search(
    corpus: Annotated[str, typer.Argument(metavar="CORPUS", help="A folder of `annotate`, or any CoNLL-U.")],
    pattern: Annotated[str, typer.Argument(metavar="PATTERN", help="A request of Grew-match; see docs/search.md.")],
    limit: Annotated[
        int | None, typer.Option(min=0, help="Only so many hits or groups. Default: all, or 40 on a terminal.")
    ] = None,
    count: Annotated[bool, typer.Option("--count", help="Print only the number of matches.")] = False,
    by: Annotated[
        list[str] | None, typer.Option(metavar="KEY", help="Count by a feature or by metadata, as in O.lemma,year.")
    ] = None,
    output_format: Annotated[
        str | None, typer.Option("--output-format", "--format", help="concordance (the default), conllu or json.")
    ] = None,
    as_json: Json = False,
    master: Annotated[str | None, typer.Option(help="Spark's master URL. Default: no Spark, and an index.")] = None,
) -> None:
    """Find a pattern in the trees of a corpus: list the hits, count them, or group them."""
    from treetally_stats.search.searcher import Question

    keys, format = as_names(",".join(by or ())), output_format or ("json" if as_json else "concordance")
    check_choices("output format", [format], _WRITERS)
    if (as_json and format != "json") or (format == "conllu" and (keys or count)):
        raise TreetallyError(f"--output-format {format} does not go with --json, --count or --by; choose one")
    if limit is None and format == "concordance" and sys.stdout.isatty():
        limit = _LINES_ON_A_TERMINAL
    writer = _WRITERS[format]()
    question = Question(pattern, keys, 0 if keys or count else limit, whole_sentences=format != "concordance")
    searcher = answer(corpus, question, writer.add, master)
    if keys:
        _print_groups(searcher, limit, format == "json")
    elif count:
        printing.print_json(searcher.tally.totals() if format == "json" else searcher.tally.count)
    else:
        writer.finish(searcher.tally.totals())
        _summarise(searcher, f"the first {limit:,}" if limit is not None and limit < searcher.tally.count else "")
