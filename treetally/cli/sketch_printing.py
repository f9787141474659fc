"""A word sketch on standard output."""

from collections.abc import Mapping, Sequence
from typing import Any

from treetally.cli.printing import aligned, printable

_CONTEXT_WORDS = 4


def _in_context(example: Mapping[str, Any]) -> str:
    """The two words in brackets, with a few around them."""
    forms, ends = list(example["forms"]), sorted((example["head"], example["dependent"]))
    for word in ends:
        forms[word - 1] = f"[{forms[word - 1]}]"
    shown = [
        form if min(abs(word - end) for end in ends) <= _CONTEXT_WORDS else "…" for word, form in enumerate(forms, 1)
    ]
    return " ".join(form for form, before in zip(shown, ["", *shown]) if not form == before == "…")


def _listed(readings: Sequence[Mapping[str, Any]]) -> str:
    return ", ".join(f"{one['word']} ({one['count']:,})" for one in readings)


def _print_readings(about: Mapping[str, Any]) -> None:
    """Says which word is shown if that is not the typed one, and what else may have been meant."""
    word, typed, others = about["word"], about["typed"], about["other_readings"]
    near = [one for one in others if one["link"] == "near"]
    if word in about["suggestions"]:
        near.insert(0, about)
    lines = []
    if about["suggestions"] or not about["tags"]:
        lines.append(f"{typed} has no collocate with a count of {about['min_count']} or more.")
    if word != typed:
        remedy = "; --exact takes it as typed" if any(one["link"] == "typed" for one in others) else ""
        lines.append(f"Showing {_listed([about])}, which {typed} most likely means{remedy}.")
    if readings := [one for one in others if one["link"] != "near"]:
        lines.append(f"Other readings of {typed}: {_listed(readings)}")
    if near:
        lines.append(f"Near words: {_listed(near)}")
    for line in lines:
        print(printable(line))
    if lines and about["tags"]:
        print()


def _place(relation: Mapping[str, Any]) -> str:
    return f"{'its dependents by' if relation['role'] == 'head' else 'its heads, when it is'} {relation['relation']}"


def _print_rest(sketch: Mapping[str, Any]) -> None:
    if sketch["more_relations"]:
        print(f"There are {sketch['more_relations']:,} more relations; see --relations and --upos.")


def print_comparison(comparison: Mapping[str, Any], stores: Sequence[str]) -> None:
    """`stores` has the names of both corpora, if there are two."""
    sides = comparison["first"], comparison["second"]
    names = [side["word"] for side in sides]
    for side in sides:
        _print_readings(side)
    if stores:
        names = [f"{name} in {store}" for name, store in zip(names, stores)]
    if not comparison["relations"] and comparison["upos"]:
        print(printable(f"Neither has collocates with the tag {comparison['upos']}."))
    titles = {"first": f"more with {names[0]}", "both": "with both", "second": f"more with {names[1]}"}
    for relation in comparison["relations"]:
        totals = " against ".join(f"{name} ({total:,})" for name, total in zip(names, relation["totals"]))
        print(printable(f"{totals}, {comparison['upos']}: {_place(relation)}"))
        rows = [["", "", "logDice", "count", "logDice", "count"]]
        for key in (key for key in titles if relation[key]):
            rows.append([""] * len(rows[0]))
            for one in relation[key]:
                pairs = zip(one["logdice"], one["counts"])
                figures = [
                    cell for score, count in pairs for cell in ((f"{score:.2f}", f"{count:,}") if count else "--")
                ]
                rows.append([f"    {one['lemma']}", one["upos"], *figures])
        headings = (f"  {title}" for key, title in titles.items() if relation[key])
        for line in aligned(rows, left_columns=2):
            print(printable(line.rstrip() or next(headings)))
        print()
    _print_rest(comparison)


def print_sketch(sketch: Mapping[str, Any]) -> None:
    word = printable(sketch["word"])
    _print_readings(sketch)
    if not sketch["relations"] and sketch["tags"]:
        print(f"{word} has no collocates with that tag; it has the tags {printable(', '.join(sketch['tags']))}.")
    for relation in sketch["relations"]:
        print(printable(f"{word} {relation['upos']}: {_place(relation)} ({relation['total']:,})"))
        rows, contexts = [["", "", "logDice", "count"]], [[""]]
        for one in relation["collocates"]:
            rows.append([f"  {one['lemma']}", one["upos"], f"{one['logdice']:.2f}", f"{one['count']:,}"])
            contexts.append(list(map(_in_context, one["examples"])) or [""])
        for line, own in zip(aligned(rows, left_columns=2), contexts):
            for start, context in zip([line, *[" " * len(line)] * len(own)], own):
                print(printable(f"{start}  {context}".rstrip()))
        print()
    _print_rest(sketch)
