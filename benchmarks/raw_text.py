"""From raw text: segmentation scores and cost, time to the first sentence, shared memory, and streaming."""

import itertools
import subprocess
import sys
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

import psutil
from common import Bench, arguments
from timing import best_seconds
from usage import TREETALLY, measure

import treetally
from parser_core.sentence import in_batches
from parser_core.text.surface import running_text

_HOLD = "import sys, treetally; m = treetally.load(sys.argv[1]); m.parse('A test.'); print(flush=True); input()"


def quickest(work: Callable[[], object]) -> float:
    return round(best_seconds(work, turns=5), 3)


def two_processes(model: str) -> dict[str, int]:
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    processes = [psutil.Popen([sys.executable, "-P", "-c", _HOLD, model], **pipes) for _ in range(2)]
    for process in processes:
        process.stdout.readline()
    memory = processes[0].memory_full_info()
    for process in processes:
        process.communicate(b"\n")
    return {"resident_mb": memory.rss // 10**6, "private_mb": memory.uss // 10**6}


def streaming(bench: Bench, model: str, tokens: int) -> float:
    path = bench.work / "stream.txt"
    sentences = (one for file in sorted(bench.text.iterdir()) for one in treetally.read(file))
    batches = itertools.islice(in_batches(sentences, 10_000), tokens // 10_000)
    treetally.write(itertools.chain.from_iterable(batches), path, "tokens")
    return measure("parse", model, path, "--threads", 2)["peak_mb"]["main"]


def main() -> None:
    bench, given = arguments(__doc__, model="", stream_model="")
    model, gold = treetally.load(given.model), bench.trees("test")
    text = running_text(gold)
    sentences, words = model.tokenize(text), [word for sentence in gold for word in sentence.forms]
    command = [*TREETALLY, "parse", given.model, "--format", "text"]
    figures = {
        **{name: round(value, 2) for name, value in asdict(treetally.evaluate(gold, model.parse(text))).items()},
        "sentence_f1_without_paragraphs": round(
            treetally.evaluate(gold, model.parse(text.replace("\n\n", " "))).sentence_f1, 2
        ),
        "tokenize_seconds": quickest(lambda: model.tokenize(text)),
        "parse_seconds": quickest(lambda: model.parse(sentences)),
        "thousand_words_seconds": quickest(lambda: model.parse(words[:1000])),
        "first_sentence_seconds": quickest(
            lambda: subprocess.run(command, input=b"Hi.", capture_output=True, check=True)
        ),
        "model_mb": Path(given.model).stat().st_size // 10**6,
        **two_processes(given.model),
    }
    if given.stream_model:
        figures["stream_mb"] = [streaming(bench, given.stream_model, tokens) for tokens in (10**6, 10**7)]
    bench.record(f"raw-text.{Path(given.model).stem}", figures)


if __name__ == "__main__":
    main()
