"""The `treetally` command."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

import treetally
from parser_core.base.showing import for_terminal
from treetally.cli import learning, searching, treebanks, using
from treetally.cli.options import Command, asking

# A batch makes many thousands of lists and tuples, and no cycles. Searching them for garbage stops every thread.
_OBJECTS_PER_COLLECTION = 100_000

app = typer.Typer(
    help="A dependency parser that gets better by reading unlabeled text.",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: dict[str, Command] = {
    "demo": learning.demo,
    "languages": treebanks.languages,
    "get": asking(treebanks.get),
    "run": asking(learning.run),
    "train": asking(learning.train),
    "count": asking(learning.count),
    "parse": asking(using.parse),
    "annotate": asking(learning.annotate),
    "eval": asking(using.evaluate),
    "check": asking(treebanks.check),
    "info": asking(using.info),
    "card": asking(using.card),
    "verify": learning.verify,
    "search": searching.search,
    "sketch": using.sketch,
    "lookup": using.lookup,
    "export": using.export,
    "serve": asking(using.serve),
    "experiment": asking(learning.experiment),
}
for name, command in _COMMANDS.items():
    app.command(name)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"treetally {treetally.__version__}")
        raise typer.Exit


@app.callback()
def _global_options(
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")] = False,
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Show the version.")] = False,
) -> None:
    treetally.show_progress(not quiet)


def _spread_paths(arguments: Sequence[str]) -> list[str]:
    """Lets some flags take several paths, as a glob gives them; the parser wants the flag before each."""
    spread: list[str] = []
    for argument in arguments:
        if spread[-2:-1] in (["--corpus"], ["--silver"], ["--related"]) and not argument.startswith("-"):
            spread.append(spread[-2])
        spread.append(argument)
    return spread


def _end_quickly() -> None:
    """Keeps Python from searching all modules for garbage as it ends, which takes a fifth of a second."""
    if "torch" not in sys.modules:  # whose libraries would list what is left as leaks
        gc.freeze()


def main(arguments: Sequence[str] | None = None) -> None:
    # Ending by an exception lets temporary files, the store's lease and Spark be cleaned up.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    atexit.register(_end_quickly)
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    try:
        app(_spread_paths(sys.argv[1:] if arguments is None else arguments), prog_name="treetally")
    except (treetally.TreetallyError, OSError, MemoryError) as error:
        cause = "out of memory; use fewer threads or a smaller --budget-mb" if isinstance(error, MemoryError) else error
        print(for_terminal(f"treetally: error: {cause}"), file=sys.stderr)
        try:
            sys.stdout.flush()
        except OSError:  # or Python would report the same fault again as it exits
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
