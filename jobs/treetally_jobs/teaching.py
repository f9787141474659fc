"""The jobs that draw a sample of a counted corpus and have a teacher annotate it. Its trees are kept.

The sample is divided by its keys into slices, and the driver holds only one of them at a time.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, starmap

import pyarrow as pa

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log
from parser_core.sentence import Sentence
from treetally_jobs.job import Job
from treetally_jobs.spark.tasks import Progress, run_tasks
from treetally_stats.corpus import rows, shards, teacher_sample
from treetally_stats.storage.permits import permitted
from treetally_stats.storage.store import Store

_SHARDS_PER_TASK = 16
_WORDS_PER_SLICE = 500_000
_SPARE, _GROWTH = 1.2, 2  # how much more is drawn than seems needed, and again if repeats left too little
_SCRATCH, _TREES = "text", "parsed"  # folders of the job's store


@dataclass(frozen=True)
class Sampling:
    corpus: Store  # which has counted it
    words: int
    seed: int
    held_out: Sequence[int]


def _words_of(sentences: pa.Table) -> int:
    return int(rows.lengths_of(sentences).sum())


def _draw(job: Job, sampling: Sampling, fraction: float) -> Iterator[pa.Table]:
    """The slices in turn."""
    text = shards.shards_of(sampling.corpus.manifest()["inputs"])
    tokens, starts = sum(shard.tokens for shard in text), range(0, len(text), _SHARDS_PER_TASK)
    slices = 1 + int(fraction * tokens / _WORDS_PER_SLICE)
    with permitted(job.store) as store:

        def draw(start: int) -> None:
            some = (sampling.corpus.read_table(one.text_path, ["forms"]) for one in text[start:][:_SHARDS_PER_TASK])
            drawn = (teacher_sample.drawn(shard, fraction, sampling.seed, sampling.held_out) for shard in some)
            for number, own in enumerate(teacher_sample.in_slices(pa.concat_tables(drawn), fraction, slices)):
                store.write_table(f"{_SCRATCH}/drawn/{number}-{start}.parquet", own)

        run_tasks(job.cluster.spark, Progress("Sampling", tokens, "tokens"), starts, draw)
    for number in range(slices):
        files = (f"{_SCRATCH}/drawn/{number}-{start}.parquet" for start in starts)
        yield teacher_sample.in_order(pa.concat_tables(map(job.store.read_table, files)))


def _keep(store: Store, slices: Iterable[pa.Table], wanted: int) -> tuple[list[str], int]:
    """Stores the slices until they have the wanted words. Returns their files, and how many words they do have."""
    files: list[str] = []
    words = 0
    for drawn in filter(len, slices):
        own = next(teacher_sample.in_parts(drawn, wanted - words))
        files.append(f"{_SCRATCH}/sample/{len(files)}.parquet")
        store.write_table(files[-1], own)
        words += _words_of(own)
        if words >= wanted:
            break
    return files, words


def _sample(job: Job, sampling: Sampling) -> tuple[list[str], int]:
    fraction = min(_SPARE * sampling.words / max(sampling.corpus.manifest()["tokens"], 1), 1)
    files, words = _keep(job.store, _draw(job, sampling, fraction), sampling.words)
    while words < sampling.words and fraction < 1:
        fraction = min(_GROWTH * fraction, 1)
        files, words = _keep(job.store, _draw(job, sampling, fraction), sampling.words)
    if not words:
        raise TreetallyError("the corpus has no sentence short enough to be a silver tree; check --format")
    if words < sampling.words:
        log.info("The corpus has only %s words in distinct sentences for the sample", f"{words:,}")
    return files, words


def _annotate(job: Job, names: list[str], words: int, folder: str) -> None:
    """Tasks read their sentences from files, as in every job."""
    shipped, progress = job.ship_parser(), Progress("Teaching", words, "words")
    with permitted(job.store) as store:

        def annotate(name: str) -> None:
            trees = teacher_sample.annotated(store.read_table(f"{_SCRATCH}/lacking/{name}"), shipped.load())
            store.write_table(f"{folder}/{name}", trees)

        run_tasks(job.cluster.spark, progress, names, annotate)


def _with_kept_trees(store: Store, files: list[str], folder: str) -> Iterator[tuple[pa.Table, list[pa.Table]]]:
    """Yields each slice of the sample, with the tables of kept trees that may have its sentences."""
    kept = store.names(folder)
    for sample in map(store.read_table, files):
        yield sample, [store.read_table(f"{folder}/{name}") for name in teacher_sample.overlapping(kept, sample)]


@contextmanager
def taught_trees(job: Job, sampling: Sampling) -> Iterator[Iterator[Sentence]]:
    """Yields the trees of the job's model for a sample. The job's store keeps them, so none is made twice."""
    store, folder = job.store, f"{_TREES}/{job.model.checksum[:20]}"
    task_words = job.model.kind.teaching_task_words
    store.claim()
    with job.lease() as check_lease:
        (files, words), names, left = _sample(job, sampling), [], 0
        for sample, kept in _with_kept_trees(store, files, folder):
            for part in teacher_sample.in_parts(teacher_sample.lacking(sample, kept), task_words):
                names.append(teacher_sample.file_name(part))
                store.write_table(f"{_SCRATCH}/lacking/{names[-1]}", part)
                left += _words_of(part)
        log.info("Of the sample, %s words have trees, and %s are left", f"{words - left:,}", f"{left:,}")
        if names:
            _annotate(job, names, left, folder)
        job.cluster.release()
        yield chain.from_iterable(starmap(teacher_sample.trees_of, _with_kept_trees(store, files, folder)))
        check_lease()
        store.tidy([folder])
