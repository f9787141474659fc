"""Methods that read a table of counts."""

from collections.abc import Iterator

from parser_core.base.errors import TreetallyError
from parser_core.base.progress import log
from parser_core.features import layouts, rates
from parser_core.features.layouts import BIGRAM, BUCKET_BITS, META_KINDS, Counted, bucket_shift
from parser_core.features.notation import category
from parser_core.methods.builders import bucketed, table_reader
from parser_core.methods.method import PARSERS, Method, Setting
from parser_core.sources.spec import Probe, SourceSpec

_ONE_TWO_MORE = [[1], [2], [3, 4, 5, 6, 7]]  # distance lanes that share weights


def _meta(setting: Setting) -> Iterator[SourceSpec]:
    wanted = setting.options.meta_categories
    layout = layouts.in_categories(setting.resources.layouts["meta"], wanted)
    lacking = sorted(set(wanted) - {category(entry.template) for entry in layout})
    if lacking or not layout:
        asked = ",".join(wanted or ("N1WM", "N2WM", "N3WM"))
        fault = (
            f"the statistics lack templates of {', '.join(lacking) or 'any category with words'}; add them with "
            f"`treetally count MODEL PATH... -o STATS --features meta --meta-categories {asked}`"
        )
        if not layout or any(name.endswith("P") for name in lacking):
            raise TreetallyError(fault)
        log.warning("Training without some categories: %s", fault)
    return bucketed(setting, "meta", layout, setting.options.meta_kinds)


def _subtrees(setting: Setting) -> Iterator[SourceSpec]:
    """Chen et al. 2009, figure 4: the arc's own bigram, four with a neighbour in one place, and the trigrams."""
    nearby = [
        Counted("ON_ARC", f"{pair} as {BIGRAM}", layouts.ANY_DISTANCE)
        for pair in ("hw, d+1w", "hw, d-1w", "h+1w, dw", "h-1w, dw")
    ]
    layout = setting.resources.layouts["subtrees"]
    if any(entry.template == layouts.SKIPPING for entry in layout):
        # The nearest marker stands in for the grandchild, which a sibling parser never sees.
        nearby.append(Counted("ON_ARC", f"hw, d.marker as {layouts.SKIPPING}", layouts.GRANDCHILD_LANES))
    return bucketed(setting, "subtrees", layout + nearby, META_KINDS)


def _pairs(setting: Setting) -> Iterator[SourceSpec]:
    """How often two words form a short dependency, told apart by how far they stand here: 1, 2 or more."""
    templates = [BIGRAM, f"hw, d+1w as {BIGRAM}", f"hw, d-1w as {BIGRAM}"]
    probes = [
        Probe(number, distances, shift, bits)
        for number in range(len(templates))
        for distances in _ONE_TWO_MORE
        for length in (1, 2)
        for shift, bits in (
            (bucket_shift(length), BUCKET_BITS),
            (layouts.frequency_shift(length), layouts.FREQUENCY_BITS),
        )
    ]
    reader = table_reader(setting, "pairs", ("core", "tag"))
    yield {**reader, "factor": "ON_ARC", "templates": templates, "probes": probes}


def _rates(setting: Setting) -> Iterator[SourceSpec]:
    templates = [entry.template for entry in setting.resources.layouts["rates"]]
    probes = [
        Probe(number, distances, rates.LANE_BITS * lane + shift, bits)
        for number in range(len(templates))
        for lane, distances in ((rates.NEAR, [1, 2]), (rates.FAR, [3, 4, 5, 6, 7]))
        for shift, bits in ((0, rates.RATE_BITS), (rates.RATE_BITS, rates.SURPRISE_BITS))
    ]
    reader = table_reader(setting, "rates", ("core", "tag"))
    yield {**reader, "factor": "ON_ARC", "templates": templates, "probes": probes}


def _generative(setting: Setting) -> Iterator[SourceSpec]:
    templates = [entry.template for entry in setting.resources.layouts["generative"]]
    yield {"type": "generative", "table": "generative", "factor": "ON_ARC", "templates": templates}


META = Method(name="meta", scale=0.35, sources=_meta, statistic="meta", default=True)
SUBTREES = Method(name="subtrees", scale=0.5, sources=_subtrees, statistic="subtrees")
PAIRS = Method(name="pairs", scale=0.3, sources=_pairs, statistic="pairs", parsers=PARSERS, default=True)
RATES = Method(name="rates", scale=0.6, sources=_rates, statistic="rates", default=True, dispensable=True)
GENERATIVE = Method(name="generative", scale=0.4, sources=_generative, statistic="generative")

# It is for people to read: `count` makes it, and no parser takes it.
SKETCHES = Method(name="sketches", scale=0, statistic="sketches", parsers=(), sources=lambda setting: ())
