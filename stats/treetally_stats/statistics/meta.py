"""Base features of parsed trees (Chen et al. 2013)."""

from parser_core.features import layouts
from parser_core.model.annotator import Annotator
from treetally_stats.statistics.base import Growth
from treetally_stats.statistics.parts import PartCounts
from treetally_stats.storage.manifest import Settings


class Meta(PartCounts):
    name = "meta"
    layout_settings = ("templates", "meta_categories")
    keeps_layout = True
    growth = Growth(min_count_at_1m_tokens=0.9, top_percents=(3.0, 20.0))

    @classmethod
    def layout_for(cls, settings: Settings, model: Annotator) -> list[layouts.Counted]:
        return layouts.meta_layout(settings["templates"], settings["meta_categories"])
