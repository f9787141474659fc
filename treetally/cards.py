"""A model card: what someone who is handed a model needs to know of it."""

import re
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from parser_core.base.files import PathLike
from parser_core.base.showing import for_terminal
from parser_core.formats import ReadOptions
from parser_core.model.kinds import recorded_options
from parser_core.options.training import TrainOptions
from parser_core.text.surface import running_text
from treetally.catalogue.fetching import checksum_of
from treetally.evaluation import evaluate
from treetally.evaluation.scoring import SCORE_NAMES
from treetally.evaluation.trial import parse_blind
from treetally.model import Model, as_model
from treetally.training.records import scores_by_name
from treetally.treebanks import GivenTreebank, Treebank

_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$^]|=(?==)|#$|(?<![^\W_])_|_(?![^\W_])")
_COLUMN_NAMES = {"lemmas": "LEMMA", "heads": "HEAD", "deprels": "DEPREL"}
_NOT_RECORDED = "Not recorded"


def _one_line(value: object) -> str:
    return for_terminal(" ".join(str(value).split()))


def _text(value: object) -> str:
    """What a treebank or a user wrote stays text."""
    return _MARKDOWN.sub(r"\\\g<0>", _one_line(value))


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    names = list(header)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (names, ["---"] * len(names), *rows))


def _scores(model: Model, about: Mapping[str, Any], test: Treebank | None) -> str:
    rows = {"Dev, with gold tokens; it also chose the settings": about["dev_scores"]} if "dev_scores" in about else {}
    if not rows and "dev_uas" in about:
        rows["Dev, with gold tokens; it also chose the settings"] = {"uas": about["dev_uas"]}
    if test is not None:
        gold = list(GivenTreebank.of(test, "test").checked(ReadOptions(), skip_invalid=False))
        rows["Test, with gold tokens"] = scores_by_name(evaluate(gold, parse_blind(model, gold)), about["columns"])
        raw = evaluate(gold, model.parse(running_text(gold)))
        rows["Test, from raw text"] = {"sentence_f1": raw.sentence_f1, "word_f1": raw.word_f1}
        rows["Test, from raw text"] |= scores_by_name(raw, about["columns"])
    if not rows:
        return "None are recorded, since it was trained without a dev set. `treetally card --test` adds some."
    names = [name for name in SCORE_NAMES if any(name in row for row in rows.values())]
    cells = ([title, *(f"{row[name]:.2f}" if name in row else "" for name in names)] for title, row in rows.items())
    return _table(["", *(SCORE_NAMES[name] for name in names)], cells)


def _text_read(about: Mapping[str, Any], description: str | None) -> str:
    silver = about.get("network", {}).get("silver_words") or about.get("silver_words")
    parts = [_text(description)] if description else []
    if about.get("text_tokens"):
        parts.append(f"{about['text_tokens']:,} tokens")
    elif about["statistics"] or "clusters" in about["features"]:
        parts.append("statistics of a text whose size is not recorded")
    if silver:
        parts.append(f"{silver:,} words of model-labelled trees")
    return "; ".join(parts) or "None"


def _options(about: Mapping[str, Any]) -> str:
    usual = recorded_options(TrainOptions())
    shown = {name: value for name, value in about["options"].items() if name == "seed" or value != usual.get(name)}
    shown = {"parser": about["parser"], **shown, "features": ", ".join(about["features"]) or "none"}
    rows = ([name.replace("_", " "), _text(value)] for name, value in shown.items())
    return _table(["option", "value"], rows) + "\n\nAll others have their defaults."


def card(
    model: Model | PathLike,
    *,
    name: str | None = None,
    test: Treebank | None = None,
    treebank: str | None = None,
    licence: str | None = None,
    text: str | None = None,
) -> str:
    """A model card in Markdown.

    `test` is scored too. `treebank`, `licence` and `text` say what the model does not record, or replace it.
    """
    model = as_model(model)
    about, annotator = model.info(), model._annotator
    name, origin = name or Path(model.path or "unsaved.model").name, about.get("treebank", {})
    size = f"{about['sentences']:,} sentences, {about['words']:,} words"
    facts = {
        "Treebank": f"{_text(treebank or origin.get('name', _NOT_RECORDED))}: {size}",
        "Its licence": _text(licence or origin.get("licence", _NOT_RECORDED)),
        **({"Labelled by": _text(origin["contributors"])} if origin.get("contributors") else {}),
        "Unlabeled text": _text_read(about, text),
        "Kind": annotator.kind.description.format(_text(about.get("encoder", {}).get("name"))),
        "Predicts": ", ".join(_COLUMN_NAMES.get(column, column.upper()) for column in about["columns"]),
        "Version": f"Treetally {_text(about['release'])}, model format {about['format_version']}",
    }
    if model.path is not None:
        facts["File"] = f"{Path(model.path).stat().st_size / 1e6:,.1f} MB"
        facts["SHA-256"] = checksum_of(model.path)
    labels = {"UPOS": sorted(set(annotator.tagset.upos) - {"_"}), "Relations": annotator.labels}
    sections = [
        f"# {_text(name)}",
        "A dependency parser for Treetally. Its output is model-labelled. The treebank's licence may bind it too.",
        f"    treetally parse {shlex.quote(_one_line(name))} text.txt --format text",
        _table(["", ""], facts.items()),
        "## Scores",
        _scores(model, about, test),
        "## Options",
        _options(about),
        "## Labels",
        *(f"{title}: {', '.join(map(_text, own))}" for title, own in labels.items() if own),
    ]
    return "\n\n".join(sections) + "\n"
