"""Counts a flat folder with a sentence in each file, and then again with nothing changed and with one more file."""

import shutil
from itertools import islice

from common import arguments, measure

import treetally


def main() -> None:
    bench, given = arguments(__doc__, files="100000")
    folder, model = bench.work / "many-files", bench.work / f"{bench.name}.arc-eager.model"
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "text").mkdir(parents=True)
    *lines, last = (" ".join(one.forms) + "\n" for one in islice(treetally.read(bench.text), int(given.files) + 1))
    for number, line in enumerate(lines):
        (folder / "text" / f"{number}.txt").write_text(line, "utf-8")
    command = "count", model, folder / "text", "-o", folder / "stats", "--format", "tokens", "--features", "pairs"
    bench.record("many-files.first", measure(*command))
    bench.record("many-files.unchanged", measure(*command))
    (folder / "text" / "last.txt").write_text(last, "utf-8")
    bench.record("many-files.one-more", measure(*command))


if __name__ == "__main__":
    main()
