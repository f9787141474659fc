"""The settings of counting."""

from collections.abc import Sequence
from dataclasses import dataclass

from parser_core.base.errors import TreetallyError
from parser_core.formats import ReadOptions
from parser_core.formats.opening import check_reading
from parser_core.methods import DEFAULT_FEATURES, OPTIONAL_FEATURES, needing_statistics, tables_of
from parser_core.model.annotator import Annotator
from parser_core.options.training import META_CATEGORIES, as_names, check_choices
from parser_core.sentence import MAX_WORDS
from treetally_stats.corpus.cutting import Selection
from treetally_stats.statistics import STATISTICS
from treetally_stats.storage.manifest import THRESHOLDS

EMBEDDING_METHODS = ("ordered", "skip-gram")


@dataclass(frozen=True)
class CountOptions:
    """docs/counting.md explains each setting. None keeps what the store has, or else takes the default."""

    features: Sequence[str] | None = None
    format: str | None = None
    encoding: str | None = None
    text_column: str = "text"
    sample: float = 1.0
    max_length: int = 128
    reparse: bool = False
    skip_invalid: bool = False
    skip_corrupt: bool = False
    add: bool = False
    replace_model: bool = False
    templates: str | None = None
    meta_categories: Sequence[str] | None = None
    min_count: int | None = None
    top_percents: Sequence[float] | None = None
    budget_mb: float | None = None
    clusters: int | None = None
    embedding_method: str | None = None
    embed_tags: bool | None = None
    partitions: int | None = None
    thresholds: str | None = None
    dedupe: bool | None = None
    held_out: Sequence[int] | None = None  # the hashes of the sentences that `run` scores on
    scratch_gb: float | None = None
    id_column: str = "id"
    split_tokens: bool = False

    def __post_init__(self) -> None:
        for name in ("features", "meta_categories"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, tuple(sorted(as_names(getattr(self, name)))))
        check_choices("feature", self.features or (), OPTIONAL_FEATURES)
        check_choices("template category", self.meta_categories or (), META_CATEGORIES)
        check_choices("template set", [self.templates or "compact"], ("compact", "full"))
        check_choices("embedding method", [self.embedding_method or "ordered"], EMBEDDING_METHODS)
        check_choices("kind of thresholds", [self.thresholds or THRESHOLDS[0]], THRESHOLDS)
        check_reading(self.selection.reading)
        limits = {"sample": 1, "max_length": MAX_WORDS, "clusters": 1000, "partitions": 1 << 20}
        for name, limit in {**limits, "min_count": 1 << 40, "budget_mb": 1 << 24, "scratch_gb": 1 << 30}.items():
            value = getattr(self, name)
            if value is not None and not 0 < value <= limit:
                raise TreetallyError(f"--{name.replace('_', '-')} is {value}; give more than 0, up to {limit:,}")
        top = self.top_percents
        if top is not None and not (len(top) == 2 and 0 < top[0] <= top[1] <= 100):
            raise TreetallyError("--top-percents needs two rising percentages, as in 10,30")

    def wanted(self, stored: Sequence[str], model: Annotator) -> list[str]:
        """What a store has stays up to date. A new one gets the defaults that the model can count."""
        default = [
            name
            for name in DEFAULT_FEATURES
            if not any(STATISTICS[table].lacking_in(model) for table in tables_of([name]))
        ]
        asked = self.features if self.features is not None else stored or default
        return needing_statistics(sorted({*asked, *stored}))

    @property
    def selection(self) -> Selection:
        reading = ReadOptions(self.format, self.encoding, self.text_column, self.id_column, self.split_tokens)
        return Selection(reading, float(self.sample), self.max_length, self.reparse, self.skip_invalid)
