"""Seconds and peak memory on inputs past the limits, and on a long text that is all on one line."""

import itertools

from common import arguments
from usage import measure

import treetally

MEGABYTES = 400
OVERSIZED = {
    "a line": ("tokens", "word "),
    "a word": ("text", "a"),
    "no blank line": ("conllu", "1\tword" + "\t_" * 8 + "\n"),
    "a JSON string": ("jsonl", "a"),
}


def main() -> None:
    bench, given = arguments(__doc__, model="arc-eager", words="4000000")
    model, path = bench.work / f"{bench.name}.{given.model}.model", bench.work / "oversized"
    for name, (format, repeated) in OVERSIZED.items():
        with open(path, "w") as file:
            file.writelines([repeated * (10**6 // len(repeated))] * MEGABYTES)
        bench.record(f"limits.{name}", measure("parse", model, path, "--format", format, exit_code=1))
    words = (form for sentence in treetally.read(bench.text) for form in sentence.forms)
    path.write_text(" ".join(itertools.islice(words, int(given.words))))
    bench.record("limits.one line", measure("parse", model, path, "--format", "text"))
    path.unlink()


if __name__ == "__main__":
    main()
