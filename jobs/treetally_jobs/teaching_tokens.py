"""The jobs that draw a sample of a corpus's running text and have a teacher segment it. Its tokens are kept."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from parser_core.base.progress import log
from parser_core.formats import ReadOptions
from parser_core.tokenizer.lessons import Passage
from parser_core.tokenizer.neural.replay import BATCH_CHARACTERS
from treetally_jobs.job import Job
from treetally_jobs.parsing import file_tasks
from treetally_jobs.spark.tasks import Progress, run_tasks
from treetally_stats.corpus import pieces, shards, text_sample
from treetally_stats.corpus.text_sample import Excerpt
from treetally_stats.storage.manifest import CorpusFile
from treetally_stats.storage.permits import permitted
from treetally_stats.storage.store import identity

_SPARE, _GROWTH = 1.2, 2  # how much more is drawn than seems needed, and again if repeats left too little
_SCRATCH, _TOKENS = "text", "parsed"  # folders of the job's store


@dataclass(frozen=True)
class TextSampling:
    files: Sequence[CorpusFile]
    reading: ReadOptions
    characters: int
    seed: int
    held_out: Sequence[int]


class _Drawn(NamedTuple):
    key: int
    excerpt: Excerpt

    @property
    def tokens(self) -> int:
        """Its characters stand in for them, since it is yet to be segmented."""
        return len(self.excerpt.text)


def _sample(job: Job, sampling: TextSampling) -> list[_Drawn]:
    """The driver gets little more than the sample, however large the corpus is."""
    reading, seed = sampling.reading, sampling.seed
    tasks = file_tasks(piece for file in sampling.files for piece in pieces.divided(file, reading))
    progress = Progress("Sampling running text", sum(file["bytes"] for file in sampling.files) / 1e6, "MB")

    def measure(task: list[CorpusFile]) -> int:
        return sum(len(excerpt.text) for file in task for excerpt in text_sample.excerpts_of(file, reading))

    def drawn_below(fraction: float) -> dict[int, Excerpt]:
        def draw(task: list[CorpusFile]) -> list[tuple[int, Excerpt]]:
            keyed = ((one.key(seed), one) for file in task for one in text_sample.excerpts_of(file, reading))
            return list({key: one for key, one in keyed if key < fraction * text_sample.KEYS}.items())

        results = run_tasks(job.cluster.spark, progress, tasks, draw)
        return {key: Excerpt(*excerpt) for result in results for key, excerpt in result}

    if not (total := sum(run_tasks(job.cluster.spark, progress, tasks, measure))):
        return []
    drawn = drawn_below(fraction := _SPARE * sampling.characters / total)
    while sum(len(excerpt.text) for excerpt in drawn.values()) < sampling.characters and fraction < 1:
        drawn = drawn_below(fraction := _GROWTH * fraction)
    sample, size = [], 0
    for key in sorted(drawn):
        if size < sampling.characters:
            sample.append(_Drawn(key, drawn[key]))
            size += sample[-1].tokens
    return sample


def _segment(job: Job, lacking: Sequence[_Drawn], folder: str) -> None:
    """Tasks read their excerpts from files, as in every job."""
    names = []
    for task in shards.in_tasks(lacking, BATCH_CHARACTERS):
        names.append(identity([one.key for one in task]))
        job.store.write_json(f"{_SCRATCH}/lacking/{names[-1]}.json", {"excerpts": task})
    shipped, progress = job.ship_parser(), Progress("Segmenting", sum(one.tokens for one in lacking), "characters")
    with permitted(job.store) as store:

        def segment(name: str) -> None:
            stored = store.read_json(f"{_SCRATCH}/lacking/{name}.json")["excerpts"]
            excerpts = [(key, Excerpt(*excerpt)) for key, excerpt in stored]
            store.write_table(f"{folder}/{name}.parquet", text_sample.segmented(excerpts, shipped.load().tokenizer))

        run_tasks(job.cluster.spark, progress, names, segment)


def _kept(job: Job, folder: str, keys: set[int]) -> dict[int, str]:
    tables = (job.store.read_table(f"{folder}/{name}") for name in job.store.names(folder) if name.endswith(".parquet"))
    rows = (row for table in tables for row in zip(table["key"].to_pylist(), table["sentences"].to_pylist()))
    return {key: sentences for key, sentences in rows if key in keys}


def segmented_sample(job: Job, sampling: TextSampling) -> list[Passage]:
    """A sample as the job's model segments it. The job's store keeps that, so nothing is segmented twice."""
    folder, held_out = f"{_TOKENS}/{job.model.tokenizer.checksum[:20]}", set(sampling.held_out)
    job.cluster.check_version()
    job.store.claim()
    with job.lease() as check_lease:
        sample = _sample(job, sampling)
        keys = {one.key for one in sample}
        kept = _kept(job, folder, keys)
        if lacking := [one for one in sample if one.key not in kept]:
            log.info("Of the sample of running text, %d excerpts have tokens, and %d are left", len(kept), len(lacking))
            _segment(job, lacking, folder)
            kept = _kept(job, folder, keys)
        job.cluster.release()
        check_lease()
        job.store.tidy([folder])
    return list(filter(None, (text_sample.passage_of(kept[one.key], held_out) for one in sample)))
