"""The jobs that cut corpus files into shards and parse them. Each skips what the store has already."""

from collections.abc import Sequence

from jobs.session import Cluster
from jobs.settings import CountOptions
from jobs.shipping import ship
from jobs.tasks import run_tasks
from parser_core.annotator import Annotator
from parser_core.errors import DamagedFile, TreetallyError
from stats import corpus, shards
from stats.store import Record, Store

_BYTES_PER_TASK = 4 << 20


def cut_files(
    cluster: Cluster,
    store: Store,
    files: Sequence[Record],
    known: Sequence[Record],
    model: Annotator,
    options: CountOptions,
) -> list[Record]:
    """The manifest entry of each file; that of a skipped, damaged one has `damaged`."""
    selection, skip_corrupt = options.selection, options.skip_corrupt
    unchanged = {(file["path"], file["stamp"], file["selection"]): file for file in known if file["stamp"]}
    entries: dict[str, Record] = {}
    tasks: list[list[Record]] = []
    size = _BYTES_PER_TASK
    for file in files:
        if entry := unchanged.get((file["path"], file["stamp"], selection.identity(file["path"], model))):
            entries[file["path"]] = entry
            continue
        if size >= _BYTES_PER_TASK:
            tasks.append([])
            size = 0
        tasks[-1].append(file)
        size += file["bytes"]
    if tasks:
        shipped = ship(cluster.spark.sparkContext, model)

        def cut(file: Record) -> Record:
            try:
                return corpus.cut_file(store, file, selection, shipped.load())
            except DamagedFile as error:
                if not skip_corrupt:
                    raise TreetallyError(f"{error}, or pass --skip-corrupt") from None
                return {**file, "damaged": str(error)}

        megabytes = sum(file["bytes"] for task in tasks for file in task) / 1e6
        done = run_tasks(cluster.spark, "Reading files", tasks, lambda task: list(map(cut, task)), megabytes, "MB")
        entries |= {entry["path"]: entry for task in done for entry in task}
    return [entries[file["path"]] for file in files]


def parse_shards(cluster: Cluster, store: Store, inputs: Sequence[Record], model: Annotator) -> None:
    folders = {shards.parsed_folder(model.checksum, file["text"]) for file in inputs}
    present = {f"{folder}/{name}" for folder in folders for name in store.names(folder)}
    wanted = dict.fromkeys(shards.shards_of(inputs))
    pending = [shard for shard in wanted if shard.parsed_path(model.checksum) not in present]
    if not pending:
        return
    shipped = ship(cluster.spark.sparkContext, model)

    def parse(task: list[shards.Shard]) -> None:
        for shard in task:
            shards.parse_shard(store, shard, shipped.load())

    tokens = sum(shard.tokens for shard in pending)
    run_tasks(cluster.spark, "Parsing", shards.in_tasks(pending), parse, tokens, "tokens")
