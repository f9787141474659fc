"""Telling the user what was read of a corpus and what was not, and warning of what looks wrong."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from operator import itemgetter

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log
from parser_core.formats import ReadOptions
from parser_core.formats.opening import MAX_DOUBTS
from parser_core.model.annotator import Annotator
from parser_core.model.foreign_text import LanguageCheck
from parser_core.tokenizer.tokenised import sentences_in, warn_of_unsplit
from treetally_stats.corpus import corpus_files
from treetally_stats.corpus.sifting import unsifted
from treetally_stats.storage.manifest import CorpusFile, Input, totals_of

_MUCH_SKIPPED = 0.1
_FILES_TO_SAMPLE, _SENTENCES_TO_SAMPLE = 20, 6000  # in all
_REMEDIES = {
    "too_long": "if a line holds several sentences, pass --format text or paragraphs, and otherwise see --max-length",
    "undecodable": "name its --encoding",
    "invalid": "leave out --skip-invalid to see why",
}


def _unseen(files: Sequence[CorpusFile], known: Sequence[Input]) -> list[CorpusFile]:
    seen = {(file["path"], file["stamp"]) for file in known if file["stamp"]}
    return [file for file in files if (file["path"], file["stamp"]) not in seen]


def warn_at_once(files: Sequence[CorpusFile], known: Sequence[Input], reading: ReadOptions, skip_corrupt: bool) -> None:
    """Warns of doubtful formats in a few of the files that no earlier run has seen."""
    for doubt in islice(list(corpus_files.preview(_unseen(files, known), reading, skip_corrupt)), MAX_DOUBTS):
        log.warning("Warning: %s", doubt)


def warn_of_contractions(files: Sequence[CorpusFile], reading: ReadOptions, model: Annotator) -> None:
    """Warns if the largest file has tokens that the model would split."""
    if not reading.split_tokens:
        with suppress(TreetallyError), corpus_files.opened(max(files, key=itemgetter("bytes")), reading) as inputs:
            warn_of_unsplit(next(inputs), model.tokenizer.quick)


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def skipped_of(inputs: Sequence[Input], unreadable: int = 0) -> str:
    totals, siftings = totals_of(list(inputs)), [file["sifting"] for file in inputs if "sifting" in file]
    counts = {
        "over-long sentence": totals["too_long"],
        "undecodable line": totals["undecodable"],
        "invalid sentence": totals["invalid"],
        "repeated sentence": sum(sifting["repeated"] for sifting in siftings),
        "dev or test sentence": sum(sifting["held_out"] for sifting in siftings),
        "unreadable file": unreadable,
    }
    return "skipped " + (", ".join(_counted(count, noun) for noun, count in counts.items() if count) or "nothing")


def _warn_of_skips(inputs: list[Input]) -> None:
    skipped = {kind: Counter[str]() for kind in _REMEDIES}
    for file in inputs:
        for kind, by_path in skipped.items():
            by_path[file["path"]] += file[kind]  # type: ignore[literal-required]
    totals, lost_tokens = totals_of(inputs), sum(file.get("too_long_tokens", 0) for file in inputs)
    lost = sum(by_path.total() for by_path in skipped.values())
    of_sentences = lost / max(lost + totals["sentences"], 1)
    of_tokens = lost_tokens / max(lost_tokens + totals["tokens"], 1)
    if max(of_sentences, of_tokens) > _MUCH_SKIPPED:
        kind = "too_long" if of_tokens > of_sentences else max(skipped, key=lambda kind: skipped[kind].total())
        share, worst = f"{max(of_sentences, of_tokens):.0%}", skipped[kind].most_common(1)[0][0]
        cause = kind.replace("_", " ")
        log.warning(
            "Warning: %s of the corpus was skipped, most as %s, as in %s; %s", share, cause, worst, _REMEDIES[kind]
        )


def report_reading(inputs: list[Input], unreadable: int) -> None:
    totals = totals_of(inputs)
    formats = Counter({file["path"]: file.get("format", "before") for file in inputs}.values())
    kinds = ", ".join(f"{count:,} as {name}" for name, count in formats.most_common())
    read = f"{_counted(totals['tokens'], 'token')} in {_counted(totals['sentences'], 'sentence')}"
    log.info("Read %s from %s (%s); %s", read, _counted(formats.total(), "file"), kinds, skipped_of(inputs, unreadable))
    if doubts := {file["path"]: file["doubt"] for file in inputs if file.get("doubt")}:
        log.warning("Warning: %s may have been misread: %s", _counted(len(doubts), "file"), doubts[min(doubts)])
    _warn_of_skips(list(map(unsifted, inputs)))


def warn_of_language(
    files: Sequence[CorpusFile], known: Sequence[Input], reading: ReadOptions, model: Annotator
) -> None:
    """Warns once if the start of a new file is not in the model's language. Of many files, it looks at only some."""
    new = sorted(_unseen(files, known), key=itemgetter("bytes"))[::-1]
    for file in new[:: len(new) // _FILES_TO_SAMPLE + 1]:
        language = LanguageCheck(model.lexicon)
        with suppress(TreetallyError), corpus_files.opened(file, reading, lambda fault: None) as inputs:
            sentences = (sentence for one in inputs for sentence in sentences_in(one, model.tokenizer.quick))
            for sentence in islice(sentences, _SENTENCES_TO_SAMPLE // min(len(new), _FILES_TO_SAMPLE)):
                language.add(sentence.forms)
        if language.warn(file["path"]):
            return
