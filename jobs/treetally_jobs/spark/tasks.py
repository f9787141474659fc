"""Running Spark jobs with a progress bar, and turning their failures into one message."""

import gc
import json
import re
import sys
import threading
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import pyarrow as pa

from parser_core.base.errors import IncompleteInput, TreetallyError
from parser_core.base.progress import track
from treetally_jobs.spark.session import is_connect
from treetally_stats.storage import hadoop_settings

if TYPE_CHECKING:
    from pyspark import SparkContext
    from pyspark.sql import DataFrame, SparkSession

Task = TypeVar("Task")
# Asking the JVM how far a job is takes it some milliseconds, so a long job is asked less often.
_POLL_SECONDS, _LONGEST_POLL_SECONDS, _POLL_GROWTH = 0.5, 3.0, 1.1
_GROUP_PROPERTIES = ("spark.jobGroup.id", "spark.job.description", "spark.job.interruptOnCancel")


class Progress(NamedTuple):
    """How a job is shown: as `total` units of work, spread evenly over its tasks."""

    title: str
    total: float
    unit: str


def _explain(error: Exception) -> TreetallyError:
    text = str(error)
    if own := re.findall(rf"{re.escape(TreetallyError.__module__)}\.\w+: (.*)", text):
        return TreetallyError(own[-1])
    if "No space left on device" in text:
        cause = "Spark's scratch disk is full; free some space or point SPARK_LOCAL_DIRS at a larger one"
    elif missing := re.search(r"No module named '[\w.]+'", text):
        cause = f"an executor has {missing[0].lower()}; ship an environment that has Treetally (docs/cluster.md)"
    else:
        # A Python worker's own error says most, then the JVM's account of the task.
        lines = re.findall(r"^\w*Error: .*", text, re.MULTILINE) or re.findall(r"Exception: (.*)", text)
        cause = f"Spark failed: {(lines or [repr(error)])[0][-500:].rstrip('.')}"
    return TreetallyError(f"{cause}. Finished work is kept: run the command again to resume")


@contextmanager
def _grouped(context: "SparkContext", title: str) -> Iterator[Callable[[], int]]:
    """Names the jobs started inside, and yields a count of their finished tasks. The caller's group comes back."""
    group, tracker = uuid.uuid4().hex, context.statusTracker()
    before = {name: context.getLocalProperty(name) for name in _GROUP_PROPERTIES}

    def finished_tasks() -> int:
        jobs = filter(None, map(tracker.getJobInfo, tracker.getJobIdsForGroup(group)))
        stages = filter(None, map(tracker.getStageInfo, {stage for job in jobs for stage in job.stageIds}))
        return sum(stage.numCompletedTasks for stage in stages)

    context.setJobGroup(group, title)
    try:
        yield finished_tasks
    except (KeyboardInterrupt, SystemExit):
        with suppress(Exception):
            context.cancelJobGroup(group)
        raise
    finally:
        with suppress(Exception):  # the JVM may be gone
            for name, value in before.items():
                context.setLocalProperty(name, value)  # type: ignore[arg-type]


def _follows_interrupt(error: BaseException | None) -> bool:
    """Ctrl-C ends the JVM too, and PySpark may then fail as it cleans up."""
    return error is not None and (isinstance(error, KeyboardInterrupt) or _follows_interrupt(error.__context__))


@contextmanager
def watched(spark: "SparkSession", progress: Progress, tasks: int) -> Iterator[None]:
    """Shows the progress of the jobs started inside, and explains their failure. Spark Connect reports only the end."""
    title, total, unit = progress
    finished, shown = threading.Event(), 0.0

    def poll(finished_tasks: Callable[[], int], advance: Callable[[float], None]) -> None:
        nonlocal shown
        pause = _POLL_SECONDS
        while not finished.wait(pause):
            pause = min(pause * _POLL_GROWTH, _LONGEST_POLL_SECONDS)
            with suppress(Exception):  # a failure is reported by the job itself
                done = total * min(finished_tasks() / tasks, 1)
                advance(done - shown)
                shown = done

    group = nullcontext(lambda: 0) if is_connect(spark) else _grouped(spark.sparkContext, title)
    with group as finished_tasks, track(title, total, unit) as advance:
        poller = threading.Thread(target=poll, args=[finished_tasks, advance], daemon=True)
        poller.start()
        try:
            yield
        except Exception as error:
            if _follows_interrupt(error):
                raise KeyboardInterrupt from None
            if not type(error).__module__.startswith(("pyspark", "py4j", "grpc")) and not isinstance(error, OSError):
                raise
            raise _explain(error) from None
        finally:
            finished.set()
            poller.join()
        advance(total - shown)


@cache
def _set_modules_aside(modules: int) -> None:
    """A worker collects its garbage after every task, and would search all that it has imported each time.

    This acts once for each number of `modules`, since the first tasks import more.
    """
    gc.freeze()


def map_batches(
    frame: "DataFrame", work: Callable[[Iterator[pa.RecordBatch]], Iterator[pa.RecordBatch]], schema: str
) -> "DataFrame":
    """Spark ends the batches of a task that it kills as if they were all, so `work` must know when they are."""
    settings = hadoop_settings.current()

    def in_worker(batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        hadoop_settings.use(settings)
        _set_modules_aside(len(sys.modules))
        return work(iter(batches))

    return frame.mapInArrow(in_worker, schema)


def map_tasks(
    spark: "SparkSession", tasks: Sequence[Task], work: Callable[[Task], Iterator[pa.RecordBatch]], schema: str
) -> "DataFrame":
    """The frame of the rows that `work` yields for all the tasks, each of which is one Spark task."""

    def each(batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        numbers = [number for batch in batches for number in batch[0].to_pylist()]
        if not numbers:
            raise IncompleteInput("it was not told its work")
        for number in numbers:
            yield from work(tasks[number])

    return map_batches(spark.range(0, len(tasks), 1, len(tasks)), each, schema)


def run_tasks(
    spark: "SparkSession", progress: Progress, tasks: Sequence[Task], work: Callable[[Task], Any]
) -> list[Any]:
    """The small JSON result of each task, in order."""

    def as_json(task: Task) -> Iterator[pa.RecordBatch]:
        yield pa.record_batch({"result": [json.dumps(work(task))]})

    with watched(spark, progress, len(tasks)):
        results = map_tasks(spark, tasks, as_json, "result string").collect()
    if len(results) != len(tasks):
        raise IncompleteInput(f"{len(results)} of {len(tasks)} tasks gave a result")
    return [json.loads(row[0]) for row in results]
