"""Results on standard output."""

import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from parser_core.base.showing import for_terminal
from parser_core.sentence import Sentence
from treetally.evaluation import Comparison, Scores
from treetally.evaluation.scoring import SCORE_NAMES

_CONTROL = re.compile("[\0-\x1f\x7f-\x9f]")
_SEGMENTATION = {"token_f1": "Token F1", "word_f1": "Word F1", "sentence_f1": "Sentence F1"}


def printable(text: str) -> str:
    """The text without control characters. A corpus may hold escape sequences, which a terminal would obey."""
    return _CONTROL.sub("\ufffd", text)


def print_json(value: Any, indent: int | None = 2) -> None:
    print(json.dumps(value, indent=indent, ensure_ascii=False))


def aligned(rows: Sequence[Sequence[str]], left_columns: int) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows)]
    for row in rows:
        cells = (
            cell.ljust(width) if i < left_columns else cell.rjust(width)
            for i, (cell, width) in enumerate(zip(row, widths))
        )
        yield "  ".join(cells)


def print_rows(rows: Sequence[Sequence[str]], left_columns: int = 1) -> None:
    for line in aligned(rows, left_columns):
        print(line.rstrip())


def print_scores(title: str, names: Sequence[str], systems: Sequence[Scores]) -> None:
    segmented = any(getattr(scores, key) < 100 for scores in systems for key in _SEGMENTATION)
    rows = [[f"{title} ({systems[0].words:,} words)", *names, *["change"] * (len(systems) - 1)]]
    for key, name in ({**_SEGMENTATION, **SCORE_NAMES} if segmented else SCORE_NAMES).items():
        values = [getattr(scores, key) for scores in systems]
        if math.isnan(values[0]):
            continue
        rows.append(
            [name, *(f"{value:.2f}" for value in values), *(f"{value - values[0]:+.2f}" for value in values[1:])]
        )
    print_rows(rows)


def print_comparison(title: str, names: Sequence[str], comparison: Comparison) -> None:
    print_scores(title, names, [comparison.first, comparison.second])
    print(
        f"McNemar p = {comparison.mcnemar_p:.2g}, paired t p = {comparison.paired_t_p:.2g}, "
        f"Wilcoxon p = {comparison.wilcoxon_p:.2g}"
    )


def print_beside_teacher(scores: Mapping[str, Scores], speeds: Mapping[str, float]) -> None:
    rows = [
        [SCORE_NAMES[key], *(f"{getattr(one, key):.2f}" for one in scores.values())] for key in ("upos", "uas", "las")
    ]
    print()
    print_rows([["", *scores], *rows, ["words/s on one core", *(f"{speeds[name]:,.0f}" for name in scores)]])


def print_changed_arcs(before: Sentence, after: Sentence) -> None:
    names = ["the root", *(f'"{form}"' for form in after.forms)]
    print(f"  {' '.join(after.forms)}")
    for old, new in zip(before, after):
        if old.head != new.head:
            print(f"  baseline: {names[old.id]} is {old.deprel} of {names[old.head or 0]}")
            print(f"  final:    {names[new.id]} is {new.deprel} of {names[new.head or 0]}")


def comparison_record(comparison: Comparison) -> dict[str, Any]:
    """A comparison as JSON. The first system's scores stay at the top level, where they are without a second."""
    record = asdict(comparison)
    return {**record.pop("first"), "other": record.pop("second"), **record}


def print_record(record: Mapping[str, Any], indent: str = "") -> None:
    for key, value in record.items():
        name = f"{indent}{key.replace('_', ' ')}:"
        if isinstance(value, Mapping) and value:
            print(name)
            print_record(value, indent + "  ")
        elif isinstance(value, list | Mapping):
            print(name, for_terminal(", ".join(map(str, value))) or "none")
        elif isinstance(value, int | float) and not isinstance(value, bool):
            print(name, f"{round(value, 4):,}")
        else:
            print(name, {None: "none", True: "yes", False: "no"}.get(value) or for_terminal(str(value)))


def print_verification(found: Mapping[str, Any]) -> None:
    print_record({name: found[name] for name in ("recounted", "not_recounted", "digest")})
    for fault in found["faults"]:
        print(f"{'repaired' if found['repaired'] else 'fault'}: {for_terminal(fault)}")
    if not found["faults"]:
        print("No fault was found.")


def print_answers(answers: Sequence[Mapping[str, Any]]) -> None:
    rows = [["table", "template", "part", "values", "direction", "count", "rank", "bucket"]]
    for answer in answers:
        described = [
            answer["table"],
            answer["template"],
            answer["part"],
            " ".join(answer["values"]),
            answer["direction"],
        ]
        bucket = answer["bucket"] + (f" ({answer['frequency']})" if "frequency" in answer else "")
        count = f"{answer['attached']:,} of {answer['count']:,}" if "attached" in answer else f"{answer['count']:,}"
        rows.append([*described, count, f"{answer['rank']:,}" if answer["rank"] else "-", bucket])
    print_rows(rows, left_columns=5)
