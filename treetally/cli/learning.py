"""The commands that make models, statistics and parsed corpora."""

import os
import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import treetally
from treetally.cli import printing
from treetally.cli.options import (
    CONFIDENCE_HELP,
    CORPUS,
    COUNTING,
    ENCODER,
    INPUT,
    NETWORK,
    NETWORK_SILVER,
    SHARED,
    TEACHER,
    TRAINING,
    Device,
    Json,
    MovedEncoder,
    given,
    taking,
)
from treetally.loop.running import RunFiles

Train = Annotated[
    list[str], typer.Argument(metavar="TRAIN...", help="The treebank: a UD folder, or files, folders and globs.")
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


@taking(SHARED, INPUT, CORPUS, TRAINING, NETWORK, NETWORK_SILVER, TEACHER, COUNTING)
def run(train: Train, corpus: CorpusPaths, output: Folder, dev: Dev = None, test: Test = None, **settings: Any) -> None:
    """Train a baseline, count a corpus with it, train again, and compare. Resumes where it stopped."""
    _print_run(treetally.run(train, dev=dev, test=test, corpus=corpus, output=output, **given(settings)), output)


@taking(SHARED, INPUT, TRAINING, NETWORK, ENCODER)
def train(
    train: Train,
    output: Annotated[str, typer.Option("--output", "-o", metavar="MODEL", help="The model file to write.")],
    dev: Annotated[
        str | None, typer.Option(help="A treebank to choose the best epoch on. Default: the UD folder's.")
    ] = None,
    silver: Annotated[
        list[str] | None, typer.Option(metavar="PATH...", help="Trees that another parser made, to learn from too.")
    ] = None,
    stats: Annotated[str | None, typer.Option(help="Statistics from `treetally count`.")] = None,
    format: Annotated[
        str | None, typer.Option(help="conllu, conllup, conllx, conll2009, malt or vertical. Default: detected.")
    ] = None,
    **settings: Any,
) -> None:
    """Train a tokenizer, tagger, lemmatizer, parser and labeller."""
    about = treetally.train(
        train, output, dev=dev, silver=silver or None, stats=stats, format=format, **given(settings)
    ).info()
    print(f"Wrote {output}" + (f" (dev UAS {about['dev_uas']:.2f})" if "dev_uas" in about else ""))


@taking(SHARED, INPUT, CORPUS, COUNTING)
def count(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="The model that parses the corpus.")],
    corpus: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files, folders, globs or URIs.")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="STATS", help="The store to make or update.")],
    replace_model: Annotated[bool, typer.Option("--replace-model", help="Start over with this model.")] = False,
    encoder: MovedEncoder = None,
    device: Device = None,
    **settings: Any,
) -> None:
    """Parse a corpus on Spark and count it into tables. Only new and changed files are read again."""
    loaded = treetally.load(model, encoder=encoder, device=device)
    printing.print_record(treetally.count(loaded, corpus, output, replace_model=replace_model, **given(settings)))


def verify(
    stats: Annotated[str, typer.Argument(metavar="STATS", help="The store to check.")],
    repair: Annotated[bool, typer.Option("--repair", help="Make again what is wrong.")] = False,
    model: Annotated[str | None, typer.Option(help="The model that counted, if the store does not have it.")] = None,
    master: Annotated[str | None, typer.Option(help=CORPUS["master"][1])] = None,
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


@taking(INPUT, CORPUS)
def annotate(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="The model that parses the corpus.")],
    corpus: Annotated[list[str], typer.Argument(metavar="PATH...", help="Files, folders, globs or URIs.")],
    output: Annotated[str, typer.Option("--output", "-o", metavar="DIR", help="The folder to make or update.")],
    output_format: Annotated[str, typer.Option(help="conllu, vertical, or parquet with a row per word.")] = "conllu",
    replace: Annotated[bool, typer.Option("--replace", help="Predict lemmas and features that the input has.")] = False,
    confidence: Annotated[bool, typer.Option("--confidence", help=CONFIDENCE_HELP)] = False,
    replace_model: Annotated[bool, typer.Option("--replace-model", help="Start over with this model.")] = False,
    encoder: MovedEncoder = None,
    device: Device = None,
    **settings: Any,
) -> None:
    """Parse a corpus on Spark, and keep every column. Only new and changed files are parsed again."""
    how = {"output_format": output_format, "replace": replace, "replace_model": replace_model, **given(settings)}
    loaded = treetally.load(model, encoder=encoder, device=device)
    printing.print_record(treetally.annotate(loaded, corpus, output, confidence=confidence, **how))


@taking(SHARED, INPUT, CORPUS, TRAINING, COUNTING)
def experiment(
    train: Train,
    corpus: CorpusPaths,
    output: Folder,
    dev: Dev = None,
    test: Test = None,
    study: Annotated[str, typer.Option(help="Comma-separated, from text, treebank, categories, kinds.")] = "text",
    **settings: Any,
) -> None:
    """Repeat the papers' studies. With the folder of a `run`, its parses and counts are reused."""
    from treetally.loop.experiments import run_studies

    print(run_studies(study, RunFiles(train, dev, test, corpus, output), given(settings)), end="")
