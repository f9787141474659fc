"""A word sketch on standard output."""

from collections.abc import Mapping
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


def print_sketch(sketch: Mapping[str, Any]) -> None:
    word = printable(sketch["word"])
    if not sketch["relations"] and sketch["tags"]:
        print(f"{word} has no collocates with that tag; it has the tags {printable(', '.join(sketch['tags']))}.")
    elif not sketch["relations"]:
        print(f"{word} has no collocate with a count of {sketch['min_count']} or more. Is it the lemma?")
    if sketch["suggestions"]:
        print(printable(f"Near words: {', '.join(sketch['suggestions'])}"))
    for relation in sketch["relations"]:
        place = "its dependents by" if relation["role"] == "head" else "its heads, when it is"
        print(printable(f"{word} {relation['upos']}: {place} {relation['relation']} ({relation['total']:,})"))
        rows, contexts = [["", "", "logDice", "count"]], [[""]]
        for one in relation["collocates"]:
            rows.append([f"  {one['lemma']}", one["upos"], f"{one['logdice']:.2f}", f"{one['count']:,}"])
            contexts.append(list(map(_in_context, one["examples"])) or [""])
        for line, own in zip(aligned(rows, left_columns=2), contexts):
            for start, context in zip([line, *[" " * len(line)] * len(own)], own):
                print(printable(f"{start}  {context}".rstrip()))
        print()
    if sketch["more_relations"]:
        print(f"There are {sketch['more_relations']:,} more relations; see --relations and --upos.")
