"""Every column from raw text, a row for each treebank, beside the peers' published figures.

A change to a default is judged on `--split dev`, row by row: run it before and after with two labels, and pass the
first as `--against`. `--split test` is for docs/results.md. Finished rows are kept, so a run resumes.
`--beside` prints one column of several finished runs, such as those of the kinds of model, beside all the peers'.
"""

import argparse
import csv
import json
from pathlib import Path
from statistics import mean

from common import trees_of

import treetally
from parser_core.base.files import write_text
from parser_core.text.surface import paragraph_starts, running_text
from treetally import Sentence

Row = dict[str, float]

COLUMNS = {
    "Sentences": "sentence_f1",
    "Words": "word_f1",
    "UPOS": "upos",
    "UFeats": "feats",
    "Lemmas": "lemmas",
    "LAS": "las",
}
PEERS = ("UDPipe 1", "Stanza 1.0")
_HELD_OUT_STRETCH, _HELD_OUT_EVERY = 20, 5  # without a dev file, every fifth stretch of so many sentences serves as one


def raw_text(gold: list[Sentence]) -> str:
    """The `# text` lines joined by spaces, with a blank line before each paragraph, as the peers were given it."""
    texts = [sentence.comment("text") or "" for sentence in gold]
    if not all(texts):
        return running_text(gold)
    starts = paragraph_starts(gold)
    return "\n\n".join(" ".join(texts[start:stop]) for start, stop in zip(starts, [*starts[1:], len(gold)])) + "\n"


def divided(folder: Path, split: str) -> tuple[list[Sentence], list[Sentence], list[Sentence]]:
    """The trees to train on, those that training tunes on, and those to score."""
    train, dev = trees_of(folder, "train"), trees_of(folder, "dev")
    if split == "test":
        return train, dev, trees_of(folder, "test")
    if dev:
        return train, dev, dev
    is_held_out = [number // _HELD_OUT_STRETCH % _HELD_OUT_EVERY == 0 for number in range(len(train))]
    kept = [tree for tree, held_out in zip(train, is_held_out) if not held_out]
    return kept, [], [tree for tree, held_out in zip(train, is_held_out) if held_out]


def measured_row(folder: Path, split: str, work: Path, options: dict) -> Row:
    """Both splits share a model if the treebank has a dev file."""
    result = work / f"{folder.name}.{split}.json"
    if not result.exists():
        train, dev, gold = divided(folder, split)
        path = work / f"{folder.name}{'' if dev or split == 'test' else '.held-out'}.model"
        if not path.exists():
            treetally.train(train, path, dev=dev or None, **options)
        parsed = treetally.load(path).parse(raw_text(gold))
        treetally.write(parsed, result.with_suffix(".conllu"))
        scores = treetally.evaluate(gold, parsed)
        write_text(result, json.dumps({column: getattr(scores, name) for column, name in COLUMNS.items()}))
        print(f"{folder.name} is done", flush=True)
    return json.loads(result.read_text())


def published(folder: Path) -> dict[str, dict[str, Row]]:
    """By system and treebank, from the folder's published.tsv if it has one."""
    figures: dict[str, dict[str, Row]] = {}
    if (path := folder / "published.tsv").exists():
        for line in csv.DictReader(path.read_text().splitlines(), delimiter="\t"):
            row = {column: float(line[column]) for column in COLUMNS if line[column] != "-"}
            figures.setdefault(line["system"], {})[line["treebank"]] = row
    return figures


def print_table(ours: dict[str, Row], others: dict[str, dict[str, Row]], as_change: bool) -> None:
    """In Markdown. Each cell has our figure, and then the others', or the change from them."""

    def cell(names: list[str], column: str) -> str:
        own = mean(ours[name][column] for name in names)
        texts = [f"{own:.2f}"]
        for rows in others.values():
            if all(column in rows.get(name, {}) for name in names):
                other = mean(rows[name][column] for name in names)
                texts.append(f"{own - other:+.2f}" if as_change else f"{other:.{2 if len(names) > 1 else 1}f}")
            else:
                texts.append("-")
        return (" " if as_change else " / ").join(texts)

    print(" / ".join(["Treetally", *others]))
    print(f"| | {' | '.join(COLUMNS)} |\n|---|{'--:|' * len(COLUMNS)}")
    for title, names in [*((name, [name]) for name in ours), ("mean", list(ours))]:
        print(f"| {title} | {' | '.join(cell(names, column) for column in COLUMNS)} |")


def print_column(column: str, names: list[str], systems: dict[str, dict[str, Row]]) -> None:
    """In Markdown. A second mean is over the treebanks that every system has a figure for."""
    common = [name for name in names if all(name in rows for rows in systems.values())]
    print(f"| {column} | {' | '.join(systems)} |\n|---|{'--:|' * len(systems)}")
    for title, own in [*((name, [name]) for name in names), ("mean", names), (f"mean of {len(common)}", common)]:
        known = ([rows[name][column] for name in own if name in rows] for rows in systems.values())
        print(f"| {title} | {' | '.join(f'{mean(some):.2f}' if len(some) == len(own) else '' for some in known)} |")


def finished(work: Path, names: list[str], split: str) -> dict[str, Row]:
    paths = {name: work / f"{name}.{split}.json" for name in names}
    return {name: json.loads(path.read_text()) for name, path in paths.items() if path.exists()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("treebanks", type=Path, help="holds a folder for each treebank, and perhaps published.tsv")
    parser.add_argument("work", type=Path, help="for models, parses and results")
    parser.add_argument("--split", choices=["dev", "test"], default="dev")
    parser.add_argument("--label", default="default", help="names this run's folder in WORK")
    parser.add_argument("--against", help="the label of an earlier run, to print the changes from")
    parser.add_argument("--beside", help="the labels of earlier runs, with commas between")
    parser.add_argument("--column", choices=list(COLUMNS), default="LAS", help="the one that --beside prints")
    parser.add_argument("--only", help="some of the treebanks, with commas between")
    parser.add_argument("--options", type=json.loads, default={}, help="keywords of treetally.train, in JSON")
    given = parser.parse_args()
    names = sorted(path.name for path in given.treebanks.iterdir() if path.is_dir())
    work = given.work / given.label
    rows = {
        name: measured_row(given.treebanks / name, given.split, work, given.options)
        for name in (given.only.split(",") if given.only else names)
    }
    figures = published(given.treebanks) if given.split == "test" else {}
    if given.against:
        earlier = finished(given.work / given.against, list(rows), given.split)
        print_table(rows, {given.against: earlier}, as_change=True)
    elif given.beside:
        others = {label: finished(given.work / label, list(rows), given.split) for label in given.beside.split(",")}
        print_column(given.column, list(rows), {**others, given.label: rows, **figures})
    else:
        print_table(rows, {peer: figures[peer] for peer in PEERS if peer in figures}, as_change=False)


if __name__ == "__main__":
    main()
