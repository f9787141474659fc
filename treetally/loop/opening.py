"""Reads and checks all that `run` is given, before the long work begins."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING

from parser_core.base.errors import TreetallyError
from parser_core.base.files import PathLike, check_not_input, check_writable
from parser_core.base.finding import Paths, as_paths
from parser_core.base.progress import log
from parser_core.formats import ReadOptions
from parser_core.sentence import Sentence
from parser_core.text.surface import tokens_of
from treetally.evaluation.overlap import warn_of_overlap
from treetally.loop.order import STEPS
from treetally.loop.settings import RunSettings
from treetally.loop.step import JOURNAL, STATS, Run
from treetally.loop.teaching import try_teacher
from treetally.training.trainer_cache import TrainerCache
from treetally.treebanks import GivenTreebank, Treebank
from treetally_stats.storage.manifest import CorpusFile

if TYPE_CHECKING:
    from treetally_jobs.spark.session import Cluster

_DEV_SHARE, _MOST_DEV_SENTENCES = 10, 2000  # without a dev set, one sentence in so many is held out
_OUTPUTS_OF_STUDIES = ("experiments/*", "treebank-[0-9]*/*")


@dataclass(frozen=True)
class RunFiles:
    treebank: Treebank
    dev: Treebank | None
    test: Treebank | None
    corpus: Paths
    output: PathLike


def _spellings(sentences: list[Sentence]) -> Iterator[list[str]]:
    """Yields each sentence as words, and as the tokens that a tokenised corpus has in their place."""
    for sentence in sentences:
        yield sentence.forms
        yield [token.form for token in tokens_of(sentence)]


def _held_out(treebank: list[Sentence]) -> tuple[list[Sentence], list[Sentence]]:
    """The sentences to train on, and those that stand in for a dev set."""
    if len(treebank) < _DEV_SHARE:
        raise TreetallyError(f"the treebank has only {len(treebank)} sentences, too few to hold some out; give --dev")
    step = max(_DEV_SHARE, len(treebank) // _MOST_DEV_SENTENCES)
    rest, dev = [tree for number, tree in enumerate(treebank, 1) if number % step], treebank[step - 1 :: step]
    log.info("There is no dev set, so %d of the treebank's %d sentences are held out", len(dev), len(treebank))
    return rest, dev


def _is_output(name: str) -> bool:
    """Whether a path inside the run's folder is one that a run writes."""
    outputs = (JOURNAL, *_OUTPUTS_OF_STUDIES, *(glob for step in STEPS for glob in step.outputs))
    return any(fnmatchcase(name, glob) for glob in outputs)


def _corpus_files(files: RunFiles, other_inputs: list[PathLike | None]) -> list[CorpusFile]:
    """Finds the corpus. What the run writes is passed over in a corpus's folder, and refused as any other input."""
    from treetally_stats.corpus.discovery import find_files
    from treetally_stats.storage.store import Store

    output, corpus, store = os.path.abspath(files.output), as_paths(files.corpus), Store(Path(files.output, STATS))
    store.check_usable()
    for name in filter(_is_output, os.listdir(output) if os.path.isdir(output) else ()):
        check_not_input(os.path.join(output, name), [*other_inputs, *corpus])
    for path in filter(None, other_inputs):
        store.check_not_owned(path)
    return [file for file in find_files(corpus, store) if not _is_output(file["path"].removeprefix(output + "/"))]


def open_run(files: RunFiles, settings: RunSettings, cluster: "Cluster") -> Run:
    from treetally_stats.corpus.reporting import warn_at_once
    from treetally_stats.corpus.sifting import held_out_hashes

    check_writable(os.path.join(files.output, JOURNAL))
    counting, word_files = settings.counting, settings.word_files
    training = GivenTreebank.of(files.treebank, "train")
    splits = training, training.companion(files.dev, "dev"), training.companion(files.test, "test")
    reading = ReadOptions(encoding=counting.encoding)
    train, dev, test = (list(split.with_words(reading, counting.skip_invalid)) if split else [] for split in splits)
    warn_of_overlap(train, dev, "dev")
    warn_of_overlap(train, test, "test")
    if not dev:
        train, dev = _held_out(train)
    settings = replace(settings, counting=replace(counting, held_out=held_out_hashes(_spellings([*dev, *test]))))
    treebanks = [file for split in splits if split for file in split.files]
    corpus = _corpus_files(files, [*treebanks, word_files.paths, word_files.embeddings, word_files.dictionary])
    warn_at_once(corpus, [], counting.reading, counting.skip_corrupt)
    word_files.load(word_files.features, None)
    if settings.teacher or settings.final.network or word_files.left_to_store(counting.features or ()):
        cluster.check()
    return Run(
        folder=Path(files.output),
        settings=settings,
        cluster=cluster,
        trainers=TrainerCache(train, dev, settings.threads, word_files.dictionary_for(train)),
        corpus=corpus,
        scored=test or dev,
        scored_on="test" if test else "dev",
        encoder_checksum=try_teacher(settings, train, dev),
    )
