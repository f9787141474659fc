"""The jobs that draw a sample of a counted corpus and have a teacher annotate it. Its trees are kept."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from parser_core.errors import TreetallyError
from parser_core.progress import log
from parser_core.sentence import Sentence
from treetally_jobs.job import Job
from treetally_jobs.tasks import Progress, run_tasks
from treetally_stats.corpus import rows, shards, teacher_sample
from treetally_stats.storage.permits import permitted
from treetally_stats.storage.store import Store, identity, numbered

_SHARDS_PER_TASK = 16
_WORDS_PER_TASK = 10_000  # half a minute, which is all that a killed task loses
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


def _draw(job: Job, sampling: Sampling, text: list[shards.Shard], fraction: float) -> pa.Table:
    with permitted(job.store) as store:

        def draw(start: int) -> str:
            some = (sampling.corpus.read_table(one.text_path, ["forms"]) for one in text[start:][:_SHARDS_PER_TASK])
            drawn = (teacher_sample.drawn(shard, fraction, sampling.seed, sampling.held_out) for shard in some)
            store.write_table(numbered(f"{_SCRATCH}/drawn", start), teacher_sample.in_order(pa.concat_tables(drawn)))
            return numbered(f"{_SCRATCH}/drawn", start)

        progress = Progress("Sampling", sum(shard.tokens for shard in text), "tokens")
        files = run_tasks(job.cluster.spark, progress, range(0, len(text), _SHARDS_PER_TASK), draw)
    return teacher_sample.in_order(pa.concat_tables(map(job.store.read_table, files)))


def _sample(job: Job, sampling: Sampling) -> pa.Table:
    manifest = sampling.corpus.manifest()
    text, fraction = shards.shards_of(manifest["inputs"]), _SPARE * sampling.words / manifest["tokens"]
    while _words_of(drawn := _draw(job, sampling, text, fraction)) < sampling.words and fraction < 1:
        fraction *= _GROWTH
    if not len(drawn):
        raise TreetallyError("the corpus has no sentence short enough for the teacher; check --format")
    if _words_of(drawn) < sampling.words:
        log.warning("The corpus has only %s words in distinct sentences for the teacher", f"{_words_of(drawn):,}")
    return next(teacher_sample.in_parts(drawn, sampling.words))


def _annotate(job: Job, sentences: pa.Table, folder: str) -> None:
    """Tasks read their sentences from files, as in every job."""
    names = []
    for part in teacher_sample.in_parts(sentences, _WORDS_PER_TASK):
        names.append(f"{identity(part['forms'].to_pylist())}.parquet")
        job.store.write_table(f"{_SCRATCH}/{names[-1]}", part)
    shipped, progress = job.ship_parser(), Progress("Teaching", _words_of(sentences), "words")
    with permitted(job.store) as store:

        def annotate(name: str) -> None:
            trees = teacher_sample.annotated(store.read_table(f"{_SCRATCH}/{name}"), shipped.load())
            store.write_table(f"{folder}/{name}", trees)

        run_tasks(job.cluster.spark, progress, names, annotate)


def taught_trees(job: Job, sampling: Sampling) -> Iterator[Sentence]:
    """The job's model is the teacher. Its store keeps that teacher's trees, so none is made twice."""
    store, folder = job.store, f"{_TREES}/{job.model.checksum[:20]}"

    def kept() -> list[pa.Table]:
        return [store.read_table(f"{folder}/{name}") for name in store.names(folder) if name.endswith(".parquet")]

    store.claim()
    with job.lease() as check_lease:
        sample = _sample(job, sampling)
        lacking = teacher_sample.lacking(sample, kept())
        words = f"{_words_of(sample) - _words_of(lacking):,}", f"{_words_of(lacking):,}"
        log.info("Of the teacher's sample, %s words have trees, and %s are left", *words)
        if len(lacking):
            _annotate(job, lacking, folder)
        check_lease()
        store.tidy([folder])
        return teacher_sample.trees_of(sample, kept())
