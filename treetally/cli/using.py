"""The commands that use models and statistics."""

import os
from dataclasses import asdict
from functools import partial
from typing import Annotated

import typer

import treetally
from parser_core import formats
from parser_core.base.errors import TreetallyError
from parser_core.base.files import check_not_input, check_writable
from parser_core.base.finding import local_files
from parser_core.base.option import Keywords, declared, from_keywords
from parser_core.base.progress import track
from parser_core.formats.io.streams import open_output, share_read, size_of
from parser_core.formats.sentences.word_tables import TABLE_WRITERS
from parser_core.options.parsing import ParseOptions
from parser_core.options.reading import MetadataOptions
from treetally.catalogue.fetching import Address
from treetally.cli import printing
from treetally.cli.options import (
    Device,
    Encoding,
    Json,
    MovedEncoder,
    taking,
)
from treetally.cli.sketch_printing import print_comparison, print_sketch
from treetally.evaluation import judge
from treetally.evaluation.overlap import warn_of_overlap
from treetally.evaluation.significance import compare_judgements
from treetally.file_input import FileInput
from treetally.splits import split_files
from treetally.treebanks import read_trees

_RELATIONS_TO_PRINT = 15

Stats = Annotated[str, typer.Argument(metavar="STATS", help="A store from `treetally count`.")]
Output = Annotated[str, typer.Option("--output", "-o", metavar="OUT", help="A file; - is standard output.")]


@taking(declared(MetadataOptions, ParseOptions))
def parse(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A file, a URL, or a language: de, German, de_gsd.")],
    sources: Annotated[
        list[str] | None, typer.Argument(metavar="[INPUT...]", help="Files, folders or globs. Default: standard input.")
    ] = None,
    output: Output = "-",
    output_format: Annotated[
        str | None,
        typer.Option(help=f"One of {', '.join(formats.OUTPUT_FORMATS)}. Default: by OUT's suffix, else conllu."),
    ] = None,
    threads: Annotated[int, typer.Option(min=1, max=1024, help="Threads; the result is the same for any number.")] = 1,
    encoder: MovedEncoder = None,
    device: Device = None,
    *,
    given: Keywords,
) -> None:
    """Tag, lemmatize and parse files or standard input."""
    loaded = treetally.load(model, encoder=encoder, device=device)
    request = loaded._request(**vars(from_keywords(ParseOptions, given)))
    files, written = local_files(sources or "-"), formats.output_format(output, output_format)
    if request.confidence and written != "conllu" and written not in TABLE_WRITERS:
        raise TreetallyError(f"{written} has no column for --confidence; write CoNLL-U or a table")
    if given.get("keep_columns") and written not in ("conllu", "vertical", *TABLE_WRITERS):
        raise TreetallyError(f"{written} has no place for --keep-columns; write CoNLL-U, vertical or a table")
    check_not_input(output, [loaded.path, *files])
    options, sizes = from_keywords(MetadataOptions, given), list(map(size_of, files))
    with track("Parsing", None, "words", lambda: share_read(files, sizes)) as advance:
        unparsed = FileInput(files, options.reading, options.skip_corrupt, threads)
        loaded._write_parses(unparsed, output, written, request, threads, advance)


def evaluate(
    gold: Annotated[str, typer.Argument(metavar="GOLD")],
    system: Annotated[str, typer.Argument(metavar="SYSTEM")],
    other: Annotated[str | None, typer.Argument(metavar="[OTHER]", help="A second system to compare with.")] = None,
    no_punct: Annotated[bool, typer.Option("--no-punct", help="Leave punctuation out, as the papers do.")] = False,
    report: Annotated[str | None, typer.Option(metavar="HTML", help="Also write a report page.")] = None,
    train: Annotated[str | None, typer.Option(help="The training treebank: the report's known words.")] = None,
    encoding: Encoding = None,
    as_json: Json = False,
) -> None:
    """Score parses as the official UD scorer does, and test the difference between two systems."""
    names = [system] if other is None else [system, other]
    if report is not None:
        check_writable(report)
        check_not_input(report, local_files(filter(None, [gold, *names, train])))
    judgements = judge(gold, *names, punctuation=not no_punct, encoding=encoding)
    trained_on = read_trees(split_files(train, "train"), encoding) if train else None
    if trained_on:
        warn_of_overlap(trained_on, judgements[0].gold.sentences, "gold")
    if report is not None:
        from treetally.evaluation.report import write_report

        titles = names if len(set(names)) == len(names) else [f"{name} ({at})" for at, name in enumerate(names, 1)]
        write_report(report, dict(zip(titles, judgements)), trained_on)
    if other is None and as_json:
        printing.print_json(asdict(judgements[0].scores()))
    elif other is None:
        printing.print_scores("gold", names, [judgements[0].scores()])
    elif as_json:
        printing.print_json(printing.comparison_record(compare_judgements(*judgements)))
    else:
        printing.print_comparison("gold", names, compare_judgements(*judgements))


def info(path: Annotated[str, typer.Argument(metavar="MODEL|STATS|FOLDER")], as_json: Json = False) -> None:
    """Describe a model, a store or an annotated folder."""
    (printing.print_json if as_json else printing.print_record)(treetally.info(path))


def card(
    model: Annotated[str, typer.Argument(metavar="MODEL", help="A file or a URL.")],
    output: Output = "-",
    test: Annotated[str | None, typer.Option(help="A treebank or a UD folder to score it on too.")] = None,
    treebank: Annotated[str | None, typer.Option(help="The treebank's name, if the model lacks it.")] = None,
    licence: Annotated[str | None, typer.Option("--licence", "--license", help="The treebank's, likewise.")] = None,
    text: Annotated[str | None, typer.Option(help="What the unlabeled text was, and its licence.")] = None,
    encoder: MovedEncoder = None,
    device: Device = None,
) -> None:
    """Write a model card in Markdown."""
    loaded = treetally.load(model, encoder=encoder, device=device)
    check_not_input(output, [loaded.path, *(split_files(test, "test") if test else ())])
    name = Address.of(model).shown.rpartition("/")[2]
    written = treetally.card(loaded, name=name, test=test, treebank=treebank, licence=licence, text=text)
    with open_output(output) as stream:
        stream.write(written.encode(errors="replace"))


def sketch(
    stats: Stats,
    word: Annotated[str, typer.Argument(metavar="WORD", help="A lemma, or a form of one.")],
    versus: Annotated[str | None, typer.Option(metavar="WORD", help="Compare it with another word.")] = None,
    versus_stats: Annotated[str | None, typer.Option(metavar="STATS", help="Compare with another corpus.")] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Take the word as typed, however rare it is.")] = False,
    upos: Annotated[str | None, typer.Option(metavar="TAG", help="Only the word with this tag.")] = None,
    limit: Annotated[int, typer.Option(min=1, help="Collocates in each relation.")] = 10,
    relations: Annotated[
        int | None, typer.Option(min=1, help="Only the commonest. Default: 15, or all in JSON.")
    ] = None,
    examples: Annotated[
        int | None, typer.Option(min=0, max=3, help="For each collocate. Default: 1, or 3 in JSON.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List a word's collocates by relation, with examples from the corpus."""
    if examples is None:
        examples = 3 if as_json else 1
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # Arrow's own clears far more pages than a sketch uses
    relations = relations or (None if as_json else _RELATIONS_TO_PRINT)
    found = treetally.sketch(
        stats,
        word,
        upos,
        limit=limit,
        examples=examples,
        relations=relations,
        versus=versus,
        versus_stats=versus_stats,
        exact=exact,
        guess=not as_json,
    )
    if as_json:
        printing.print_json(found, indent=None)  # or each word of each example would take a line
    elif versus is None and versus_stats is None:
        print_sketch(found)
    else:
        print_comparison(found, [] if versus_stats is None else [stats, versus_stats])


def lookup(
    stats: Stats,
    words: Annotated[list[str], typer.Argument(metavar="WORDS...", help="Two or three words, in sentence order.")],
    template: Annotated[str | None, typer.Option(help="Read WORDS as the values of this template.")] = None,
    top: Annotated[bool, typer.Option("--top", help="List one word's commonest dependents.")] = False,
    limit: Annotated[int, typer.Option(min=1, help="How many dependents --top lists.")] = 20,
    as_json: Json = False,
) -> None:
    """Show the count, rank and bucket of a feature, subtree or pair."""
    values = " ".join(words).split()
    if top and len(values) == 2 and any(map(str.isdecimal, values)):  # `ate --top 5` and `--top 5 ate`
        values.sort(key=str.isdecimal)
        limit = int(values.pop())
    if top and (len(values) != 1 or template):
        raise TreetallyError("--top takes one word and no template, as in `treetally lookup STATS --top ate`")
    answers = treetally.top_dependents(stats, values[0], limit) if top else treetally.lookup(stats, values, template)
    (printing.print_json if as_json else printing.print_answers)(answers)


def export(
    stats: Stats,
    what: Annotated[str, typer.Argument(metavar="clusters|embeddings")],
    output: Output = "-",
) -> None:
    """Write a store's clusters as a `paths` file, or its embeddings as word2vec text."""
    from treetally_stats.storage.store import Store
    from treetally_stats.tables.loading import exported

    Store(stats).check_not_owned(output)
    with open_output(output) as stream:
        stream.writelines(exported(Store(stats), what))


def serve(
    models: Annotated[
        list[str], typer.Argument(metavar="MODEL...", help="Files, or NAME=FILE; the first is the default.")
    ],
    stats: Annotated[str | None, typer.Option(help="A store with word sketches, for /sketch and the page.")] = None,
    corpus: Annotated[
        list[str] | None, typer.Option(metavar="FOLDER", help="Parsed text, for /search and the page.")
    ] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 8000,
    threads: Annotated[int | None, typer.Option(min=1, help="Parsing threads. Default: all cores.")] = None,
    max_body: Annotated[int, typer.Option(min=1, help="Larger requests, in bytes, get 413.")] = 1_000_000,
    max_words: Annotated[int, typer.Option(min=1, max=2000, help="Longer sentences get 413.")] = 1000,
    max_queue: Annotated[int, typer.Option(min=1, help="With so many requests at work or waiting, more get 503.")] = 64,
    max_search_seconds: Annotated[float, typer.Option(min=0.1, help="A longer search is ended, and gets 400.")] = 10,
    cors: Annotated[
        list[str] | None, typer.Option(metavar="ORIGIN", help="Let pages from this origin call it; * for any.")
    ] = None,
    encoder: MovedEncoder = None,
    device: Device = None,
) -> None:
    """Serve models over HTTP, with a page to look at trees."""
    from treetally.service import Capacity, serve_models

    serve_models(
        models,
        host,
        port,
        Capacity(
            threads=threads,
            max_body=max_body,
            max_words=max_words,
            max_queue=max_queue,
            max_search_seconds=max_search_seconds,
        ),
        cors or [],
        stats,
        partial(treetally.load, encoder=encoder, device=device),
        corpus or [],
    )
