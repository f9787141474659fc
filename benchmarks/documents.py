"""Words a second on many one-sentence documents: `parse` on them as one text, `parse_documents` and `parse_frame`."""

import time
from itertools import islice

import pandas as pd
from common import arguments
from timing import best_seconds

import treetally
from parser_core.text.surface import running_text


def main() -> None:
    bench, given = arguments(__doc__, model="", documents="100000")
    model = treetally.load(given.model or bench.work / f"{bench.name}-default" / "final.model")
    sentences = islice(treetally.read(bench.text), int(given.documents))
    texts = [running_text([sentence]).strip() for sentence in sentences]
    frame, joined = pd.DataFrame({"text": texts}), "\n\n".join(texts)
    ways = {
        "parse": lambda: sum(map(len, model.parse(iter([joined])))),
        "parse_documents": lambda: sum(len(one) for own in model.parse_documents(texts) for one in own),
        "parse_frame": lambda: len(model.parse_frame(frame)),
    }
    words = ways["parse"]()
    speeds = {name: round(words / best_seconds(parse, clock=time.process_time)) for name, parse in ways.items()}
    bench.record("documents", {"documents": len(texts), **speeds})


if __name__ == "__main__":
    main()
