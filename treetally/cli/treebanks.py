"""The commands that list, fetch and check treebanks."""

from collections import Counter
from typing import Annotated

import typer

import treetally
from parser_core.base.option import Keywords
from parser_core.base.showing import for_terminal
from treetally.cli import printing
from treetally.cli.options import Encoding, Json, taking
from treetally.loop.settings import RUN_OPTIONS
from treetally.training.settings import TRAIN_OPTIONS


def languages(
    word: Annotated[str | None, typer.Argument(metavar="[WORD]", help="Part of a name.")] = None, as_json: Json = False
) -> None:
    """List the treebanks that can be had by name, and what is cached."""
    found = treetally.languages(word)
    if as_json:
        printing.print_json(found)
        return
    rows = [["language", "name", "licence", "genres", "cached", "words"]]
    for one in found:
        name = f"{one['name']} (= {one['code']})" if one["default"] else one["name"]
        words = "no forms" if not one["has_words"] else f"{one['words']:,}" if one["words"] else ""
        genres = " ".join(one["genres"][:3]) + (" …" if len(one["genres"]) > 3 else "")
        rows.append([one["language"], name, one["licence"], genres, ", ".join(one["cached"]), words])
    printing.print_rows(rows, left_columns=5)


@taking([*RUN_OPTIONS, *TRAIN_OPTIONS])
def get(
    language: Annotated[str, typer.Argument(metavar="LANGUAGE", help="A name such as de, German or de_gsd.")],
    text: Annotated[bool, typer.Option("--text", help="Also fetch text, and make the whole `run`.")] = False,
    *,
    given: Keywords,
) -> None:
    """Fetch a treebank and train the model that its name stands for. It takes the options of train, or of run."""
    print(treetally.get(language, text=text, **given).path)


def check(
    treebank: Annotated[list[str], typer.Argument(metavar="TREEBANK...", help="A UD folder, a name, or files.")],
    folds: Annotated[
        int | None, typer.Option(help="Also rank what models of the other folds contradict; try 5.")
    ] = None,
    encoding: Encoding = None,
    threads: Annotated[int | None, typer.Option(min=1, help="Default: all cores.")] = None,
    as_json: Json = False,
) -> None:
    """List what is malformed, breaks UD's rules, or repeats in a treebank. The likeliest errors come first."""
    found = treetally.check(treebank, folds=folds, encoding=encoding, threads=threads)
    if as_json:
        printing.print_json(found)
        return
    for one in found["findings"]:
        word = f"{one['form']!r}: " if one["form"] else ""
        print(for_terminal(f"{one['file']}:{one['line']}: {one['kind']}: {word}{one['message']}"))
    kinds = ", ".join(f"{kind} {count:,}" for kind, count in Counter(one["kind"] for one in found["findings"]).items())
    typer.echo(f"Checked {found['sentences']:,} trees. Findings: {kinds or 'none'}", err=True)
