"""The sources behind each name in `--features`, as plain data that the model file stores."""

from collections.abc import Iterator
from dataclasses import dataclass

from parser_core.errors import TreetallyError
from parser_core.features import catalog, layouts
from parser_core.features.layouts import BIGRAM, BUCKET_BITS, Counted, bucket_shift
from parser_core.features.lexicon import FREQUENT_WORDS
from parser_core.features.notation import category
from parser_core.features.parts import Factor
from parser_core.model_file import State
from parser_core.options import META_KINDS, TrainOptions
from parser_core.resources import Resources

# Distance lanes that share weights.
_NEAR_TO_FAR = [[1], [2, 3], [4, 5, 6, 7]]
_ONE_TWO_MORE = [[1], [2], [3, 4, 5, 6, 7]]
_SECOND_ORDER = ("ON_PAIR", "ON_TRIPLE")
_WEIGHTS_PER_USE = 0.3  # of a template on a training word; more buys little accuracy, and misses the cache


@dataclass(frozen=True)
class Setting:
    options: TrainOptions
    resources: Resources
    kinds: int  # of second-order parts that the decoder scores
    words: int
    tags: int


def hashed(setting: Setting, templates: catalog.TemplateSet) -> Iterator[State]:
    for factor, names in templates.items():
        if setting.kinds or factor.name not in _SECOND_ORDER:
            wanted = int(_WEIGHTS_PER_USE * setting.words * len(names))
            bits = min(max(wanted.bit_length(), 16), 25)
            yield {"type": "hashed", "factor": factor.name, "templates": names, "bits": bits}


def _bucketed(setting: Setting, table: str, layout: list[Counted], kinds: tuple[str, ...]) -> Iterator[State]:
    for factor in dict.fromkeys(entry.factor for entry in layout):
        entries = [entry for entry in layout if entry.factor == factor]
        probes = [
            [number, shared, bucket_shift(lane), BUCKET_BITS]
            for number, entry in enumerate(entries)
            for lane in entry.lanes
            if factor not in _SECOND_ORDER or lane % 3 < setting.kinds
            for shared in ([[lane]] if factor in _SECOND_ORDER else _NEAR_TO_FAR)
        ]
        if probes:
            yield _table_reader(setting, table, factor, [entry.template for entry in entries], probes, kinds)


def _table_reader(
    setting: Setting, table: str, factor: str, templates: list[str], probes: list, kinds: tuple[str, ...]
) -> State:
    shape = {"kinds": list(kinds), "tags": setting.tags, "words": FREQUENT_WORDS}
    return {"type": "bucketed", "table": table, "factor": factor, "templates": templates, "probes": probes, **shape}


def base(setting: Setting) -> Iterator[State]:
    return hashed(setting, catalog.BASE[setting.options.templates])


def pruner(_: Setting) -> Iterator[State]:
    yield {"type": "prior"}


def clusters(setting: Setting) -> Iterator[State]:
    return hashed(setting, catalog.CLUSTERS)


def guide(setting: Setting) -> Iterator[State]:
    return hashed(setting, catalog.GUIDE)


def meta(setting: Setting) -> Iterator[State]:
    wanted = setting.options.meta_categories
    layout = [entry for entry in setting.resources.layouts["meta"] if category(entry.template) in wanted]
    counted = {category(entry.template) for entry in layout}
    if not layout or any(name.endswith("P") and name not in counted for name in wanted):
        raise TreetallyError(
            f"the statistics lack templates of {', '.join(sorted(set(wanted) - counted)) or 'any category'}; add "
            f"them with `treetally count MODEL PATH... -o STATS --features meta --meta-categories {','.join(wanted)}`"
        )
    return _bucketed(setting, "meta", layout, tuple(setting.options.meta_kinds))


def subtrees(setting: Setting) -> Iterator[State]:
    """Chen et al. 2009, figure 4: the arc's own bigram, four with a neighbour in one place, and the trigrams."""
    nearby = [
        Counted("ON_ARC", f"{pair} as {BIGRAM}", layouts.ANY_DISTANCE)
        for pair in ("hw, d+1w", "hw, d-1w", "h+1w, dw", "h-1w, dw")
    ]
    return _bucketed(setting, "subtrees", setting.resources.layouts["subtrees"] + nearby, META_KINDS)


def pairs(setting: Setting) -> Iterator[State]:
    """How often two words form a short dependency, told apart by how far they stand here: 1, 2 or more."""
    templates = [BIGRAM, f"hw, d+1w as {BIGRAM}", f"hw, d-1w as {BIGRAM}"]
    probes = [
        [number, distances, shift, bits]
        for number in range(len(templates))
        for distances in _ONE_TWO_MORE
        for length in (1, 2)
        for shift, bits in (
            (bucket_shift(length), BUCKET_BITS),
            (layouts.frequency_shift(length), layouts.FREQUENCY_BITS),
        )
    ]
    yield _table_reader(setting, "pairs", Factor.ON_ARC.name, templates, probes, ("core", "tag"))


def generative(setting: Setting) -> Iterator[State]:
    templates = [entry.template for entry in setting.resources.layouts["generative"]]
    yield {"type": "generative", "table": "generative", "factor": "ON_ARC", "templates": templates}


def _base_templates(setting: Setting, lexical: bool) -> catalog.TemplateSet:
    chosen = {
        factor: [name for name in names if bool(catalog.word_slots(name)) == lexical]
        for factor, names in catalog.BASE[setting.options.templates].items()
    }
    return {factor: names for factor, names in chosen.items() if names}


def transformed(setting: Setting) -> Iterator[State]:
    """Stands in for `base`. A feature without words is similar only to itself."""
    yield from ({**spec, "scale": 1.0} for spec in hashed(setting, _base_templates(setting, lexical=False)))
    for spec in hashed(setting, _base_templates(setting, lexical=True)):
        nearest = {"nearest": setting.options.neighbours, "breadth": 2 * setting.options.neighbours}
        yield {**spec, "type": "transformed", **nearest}
