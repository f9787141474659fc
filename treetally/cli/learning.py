"""The commands that make models, statistics and parsed corpora."""

import os
import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

import treetally
from parser_core.base.option import Keywords, declared
from treetally.cli import printing
from treetally.cli.options import Device, Json, Master, MovedEncoder, taking
from treetally.loop.opening import RunFiles
from treetally.loop.settings import RUN_OPTIONS, STUDY_OPTIONS, run_settings
from treetally.training.settings import TRAIN_OPTIONS
from treetally_jobs.settings import AnnotateOptions, CountOptions, SparkOptions

Train = Annotated[
    list[str],
    typer.Argument(metavar="TRAIN...", help="The treebank: a UD folder, a name like de_gsd, or files and globs."),
]
Dev = Annotated[
    str | None, typer.Option(help="A treebank to choose settings on. Default: the UD folder's, or else some of TRAIN.")
]
Test = Annotated[str | None, typer.Option(help="A treebank to score on. Default: the UD folder's, or else dev.")]
CorpusPaths = Annotated[list[str], typer.Option(metavar="PATH...", help="Files, folders, globs or URIs of text.")]
Folder = Annotated[str, typer.Option("--output", "-o", metavar="DIR", help="The folder for all results.")]


def _print_run(result: treetally.RunResult, folder: str) -> None:
    printing.print_comparison(result.scored_on, ["baseline", "final"], result.comparison)
    if result.teacher:
        printing.print_beside_teacher(result.scores, result.speeds)
    if result.scored_on == "dev":
        print("These scores and p-values come from the dev set that chose the models, so they flatter; give --test.")
    typer.echo(f"The model is {Path(folder) / 'final.model'}, and the report {Path(folder) / 'report.html'}", err=True)


def demo(output: Folder = "treetally-demo") -> None:
    """Run the whole loop on a small generated sample."""
    from treetally.loop.demo import mended_parse, run_demo

    _print_run(run_demo(Path(output)), output)
    print("The sample is small, generated and model-labelled: these scores show the loop working, not accuracy.")
    if mended := mended_parse(Path(output)):
        print("\nA parse that the statistics mended:")
        printing.print_changed_arcs(*mended)
    program = (
        "treetally" if shutil.which("treetally") else shlex.quote(os.path.relpath(Path(sys.prefix, "bin", "treetally")))
    )
    model, stats = (shlex.quote(str(Path(output, name))) for name in ("final.model", "stats"))
    print("\nTry next:")
    print(f'  echo "Ada opened the box with a crowbar." | {program} parse {model} --format text')
    print(f"  {program} sketch {stats} opened")
    print(f"  {program} run YOUR_UD_FOLDER --corpus YOUR_TEXT --format text -o out")


@taking(RUN_OPTIONS)
def run(
    train: Train, corpus: CorpusPaths, output: Folder, dev: Dev = None, test: Test = None, *, given: Keywords
) -> None:
    """Train a baseline, count a corpus with it, train again, and compare. Resumes where it stopped."""
    _print_run(treetally.run(train, dev=dev, test=test, corpus=corpus, output=output, **given), output)


@taking(TRAIN_OPTIONS)
def train(
    train: Train,
    output: Annotated[str, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")],
    dev: Annotated[
        str | None, typer.Option(help="A treebank to choose the best epoch on. Default: the UD folder's.")
    ] = None,
    silver: Annotated[
        list[str] | None, typer.Option(metavar="PATH...", help="Trees that another parser made, to learn from too.")
    ] = None,
    from_model: Annotated[
        str | None, typer.Option("--from", metavar="MODEL", help="Adapt this model, rather than start from nothing.")
    ] = None,
    related: Annotated[
        list[str] | None,
        typer.Option(metavar="TREEBANK...", help="Also learn from a related treebank, in TRAIN's conventions."),
    ] = None,
    stats: Annotated[str | None, typer.Option(help="Statistics from `treetally count`.")] = None,
    format: Annotated[
        str | None, typer.Option(help="conllu, conllup, conllx, conll2009, malt or vertical. Default: detected.")
    ] = None,
    *,
    given: Keywords,
) -> None:
    """Train a tokenizer, tagger, lemmatizer, parser and labeller."""
    others: Keywords = {"silver": silver or None, "related": related or None, "from_model": from_model, "stats": stats}
    about = treetally.train(train, output, dev=dev, format=format, **others, **given).info()
    print(f"Wrote {output}" + (f" (dev UAS {about['dev_uas']:.2f})" if "dev_uas" in about else ""))


@taking(declared(CountOptions, SparkOptions))
def count(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="The model that parses the corpus.")],
    corpus: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files, folders, globs or URIs.")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="STATS", help="The store to make or update.")],
    encoder: MovedEncoder = None,
    device: Device = None,
    *,
    given: Keywords,
) -> None:
    """Parse a corpus on Spark and count it into tables. Only new and changed files are read again."""
    loaded = treetally.load(model, encoder=encoder, device=device)
    printing.print_record(treetally.count(loaded, corpus, output, **given))


def verify(
    stats: Annotated[str, typer.Argument(metavar="STATS", help="The store to check.")],
    repair: Annotated[bool, typer.Option("--repair", help="Make again what is wrong.")] = False,
    model: Annotated[str | None, typer.Option(help="The model that counted, if the store does not have it.")] = None,
    master: Master = None,
    as_json: Json = False,
) -> None:
    """Check every file of a store, and count its parses again to see that the tables are right."""
    found = treetally.verify(stats, repair=repair, model=model, master=master)
    (printing.print_json if as_json else printing.print_verification)(found)
    if found["faults"] and not repair:
        first, others = found["faults"][0], len(found["faults"]) - 1
        more = f" (and {others:,} more)" if others else ""
        raise treetally.TreetallyError(
            f"in {stats}, {first}{more}; run `treetally verify {shlex.quote(stats)} --repair`"
        )


@taking(declared(AnnotateOptions, SparkOptions))
def annotate(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="The model that parses the corpus.")],
    corpus: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files, folders, globs or URIs.")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="DIR", help="The folder to make or update.")],
    encoder: MovedEncoder = None,
    device: Device = None,
    *,
    given: Keywords,
) -> None:
    """Parse a corpus on Spark, and keep every column. Only new and changed files are parsed again."""
    loaded = treetally.load(model, encoder=encoder, device=device)
    printing.print_record(treetally.annotate(loaded, corpus, output, **given))


@taking(STUDY_OPTIONS)
def experiment(
    train: Train,
    corpus: CorpusPaths,
    output: Folder,
    dev: Dev = None,
    test: Test = None,
    study: Annotated[str, typer.Option(help="Comma-separated, from text, treebank, categories, kinds.")] = "text",
    *,
    given: Keywords,
) -> None:
    """Repeat the papers' studies. With the folder of a `run`, its parses and counts are reused."""
    from treetally.loop.experiments import run_studies

    print(
        run_studies(study, RunFiles(train, dev, test, corpus, output), run_settings(given), given.get("master")), end=""
    )
