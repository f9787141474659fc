"""What a new model records of itself: where it came from, how it does on dev, and how far to trust its heads."""

import re
from collections.abc import Sequence
from math import ceil
from pathlib import Path
from typing import Any

from parser_core.base.release import RELEASE
from parser_core.model.annotator import Annotator
from parser_core.model.confidence import calibrated
from parser_core.model.novelty import seen_in
from parser_core.model.state import About, Origin
from parser_core.options.parsing import ParseOptions
from parser_core.sentence import Sentence, in_batches
from treetally.evaluation import Scores, evaluate

SCORE_OF_COLUMN = {
    "upos": "upos",
    "xpos": "xpos",
    "feats": "feats",
    "lemmas": "lemmas",
    "heads": "uas",
    "deprels": "las",
}
_MOST_BATCHES = 4  # of dev
_LONGEST_NOTE = 200_000  # in bytes
_LONGEST_VALUE = 600
_METADATA = re.compile(r"^(License|Contributors):[ \t]*(\S.*)", re.MULTILINE)
_LICENCE_NAME = re.compile(r"Creative Commons[^.]*\d\.\d(?: [A-Z]\w+)?|CC[ -]BY[A-Z -]*\d\.\d")


def _note_in(folder: Path, stem: str) -> str:
    path = next((path for suffix in ("", ".md", ".txt") if (path := folder / f"{stem}{suffix}").is_file()), None)
    return path.read_bytes()[:_LONGEST_NOTE].decode(errors="replace") if path else ""


def _origin_of(files: Sequence[str]) -> Origin:
    """The treebank's name, licence and contributors: from each folder's README, as UD has it, or its LICENSE."""
    names, licences, contributors = [], [], []
    for folder in dict.fromkeys(Path(file).absolute().parent for file in files):
        metadata, licence = dict(_METADATA.findall(_note_in(folder, "README"))), _note_in(folder, "LICENSE").strip()
        named = _LICENCE_NAME.search(" ".join(licence.split()))
        if found := metadata.get("License") or (named[0] if named else None):
            names.append(folder.name)
            licences.append(found.strip())
            contributors.append(metadata.get("Contributors", "").strip())
    joined = ("; ".join(dict.fromkeys(filter(None, own)))[:_LONGEST_VALUE] for own in (names, licences, contributors))
    return dict(zip(("name", "licence", "contributors"), joined)) if names else {}  # type: ignore[return-value]


def scores_by_name(scores: Scores, columns: Sequence[str]) -> dict[str, float]:
    return {name: round(getattr(scores, name), 2) for column, name in SCORE_OF_COLUMN.items() if column in columns}


def with_records(
    model: Annotator, treebank: Sequence[Sentence], dev: Sequence[Sentence], text_tokens: int
) -> Annotator:
    """Adds a model's origin, dev scores and calibration. Of a large dev set, sentences are taken evenly."""
    origin = _origin_of(list(filter(None, {tree.source: None for tree in treebank})))
    about: About = {**model.state["about"], "release": RELEASE, "treebank": origin}
    if about["statistics"]:  # clusters give the same model from a store as from a file
        about["text_tokens"] = text_tokens
    about.pop("dev_scores", None)
    if not dev:
        return model.with_record(about, None)
    gold = dev[:: ceil(sum(map(len, dev)) / (_MOST_BATCHES * model.batch_words))]
    keep_tags = bool(about["options"].get("gold_tags"))
    request = ParseOptions(keep_tags=keep_tags, replace=True, confidence=True)
    trials = [model.trial(batch, request) for batch in in_batches(gold, model.batch_words)]
    scores = evaluate(gold, [sentence for trial in trials for sentence in trial.annotated()])
    about["dev_scores"] = scores_by_name(scores, ["heads", "deprels"] if keep_tags else model.columns)
    return model.with_record(about, calibrated(trials, model.confidence.family, seen_in(treebank, model.lexicon)))


def with_records_of_adapting(model: Annotator, treebank: Sequence[Sentence], dev: Sequence[Sentence]) -> Annotator:
    """Adds the further treebank to an adapted model's origin. Without a dev set, it keeps its calibration."""
    before, recorded = model.state, with_records(model, treebank, dev, model.state["about"].get("text_tokens", 0))
    origins: list[Any] = [before["about"].get("treebank", {}), recorded.state["about"]["treebank"]]
    origin: Any = {
        name: "; ".join(dict.fromkeys(one[name] for one in origins if one.get(name)))
        for name in origins[0] | origins[1]
    }
    return recorded.with_record(
        {**recorded.state["about"], "treebank": origin}, recorded.state.get("confidence") or before.get("confidence")
    )
