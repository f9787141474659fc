"""Reading the trees that `train --silver` takes."""

from collections.abc import Iterator

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log, track
from parser_core.formats import ReadOptions
from parser_core.model.kinds import kind_asked_for
from parser_core.options.training import TrainOptions
from parser_core.sentence import Sentence
from parser_core.treebank.silver import MAX_SILVER_WORDS, Silver
from treetally.treebanks import GivenTreebank


def check_silver_options(options: TrainOptions, flag: str = "--silver") -> None:
    kind = kind_asked_for(options)
    unfit = {
        "--gold-tags": options.gold_tags,
        "--parser crf": options.parser == "crf",
        kind.flag: not kind.takes_silver,
    }
    for name, is_given in unfit.items():
        if is_given:
            raise TreetallyError(f"{flag} does not go with {name}; leave out one of them")


def read_silver(silver: GivenTreebank, encoding: str | None, skip_invalid: bool) -> Silver:
    too_long = 0

    def short_trees() -> Iterator[Sentence]:
        nonlocal too_long
        with track("Reading silver trees", None, "words") as advance:
            for tree in silver.with_words(ReadOptions(encoding=encoding), skip_invalid):
                advance(len(tree))
                if len(tree) <= MAX_SILVER_WORDS:
                    yield tree
                else:
                    too_long += 1

    packed = Silver(short_trees())
    if not packed.words:
        raise TreetallyError(f"--silver has no tree of up to {MAX_SILVER_WORDS} words; give the output of a parser")
    if too_long:
        log.warning("Left out %d silver trees of more than %d words", too_long, MAX_SILVER_WORDS)
    return packed
