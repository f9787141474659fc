"""Statistics and lessons for the tests that need no Spark."""

import io

import pyarrow as pa

from parser_core.features.resources import CorpusResources
from parser_core.kernels.table import Table
from parser_core.learning.schedule import Schedule
from parser_core.model.training import Trainer
from parser_core.options.training import TrainOptions
from parser_core.text.spelling import fold_word
from treetally_stats.corpus import rows
from treetally_stats.counts import runs
from treetally_stats.counts.ranking import Histogram, levels
from treetally_stats.statistics import STATISTICS
from treetally_stats.statistics.base import Chunk
from treetally_stats.storage.manifest import empty_manifest
from treetally_stats.words import clusters
from treetally_stats.words import embeddings as embedder
from treetally_stats.words.counts import word_counts


def lookup_table(statistic, run):
    keys, counts = runs.column(run, "key"), runs.column(run, "count")
    cutoffs = Histogram.of(statistic.groups(keys), counts).cutoffs(statistic.min_count, statistic.top_percents)
    run = run.append_column("level", pa.array(levels(statistic.groups(keys), counts, cutoffs)))
    run = run.filter(pa.array(counts >= statistic.min_count))
    columns = {name: runs.column(run, name) for name in statistic.payload_columns}
    return Table.of(runs.table_keys(columns["key"]), statistic.payloads(columns))


def count_in_memory(model, text, names, embeddings=False):
    """Sentences that come with a tree keep it, as in `count`."""
    resources, chunk = (
        CorpusResources(),
        Chunk(rows.to_table(text if text[0].heads else model.parse(text)), model._annotator),
    )
    for name in names:
        statistic = STATISTICS[name](STATISTICS[name].layout_for(empty_manifest()["settings"], model._annotator))
        tally = statistic.tally()
        tally.add(chunk)
        if name == "bigrams":
            paths = clusters.format_paths(clusters.induce([tally.run()], 16))
            resources.clusters = clusters.read_paths(io.BytesIO(paths.encode()), "paths")
            resources.vocabulary = word_counts([tally.run()])
        else:
            resources.tables[name], resources.layouts[name] = lookup_table(statistic, tally.run()), statistic.layout
    if embeddings:
        resources.embeddings = embedder.train([list(map(fold_word, one.forms)) for one in text], "ordered", False)
    return resources


def training_context(sentences, dev=(), **options):
    """With the treebanks' own tags in the batches, as if the tagger made no mistake."""
    context = Trainer(sentences, dev, CorpusResources(), Schedule(1, 1)).context(
        TrainOptions(**options), CorpusResources()
    )
    tagset = context.shared.tagset
    for trees in filter(None, (context.train, context.dev)):
        tagset.write_known(trees.batch, tagset.numbers(trees.sentences))
    return context


def tagged_batch(annotator, sentences):
    return Chunk(rows.to_table(sentences), annotator).batch
