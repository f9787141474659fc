"""Features that need nothing but the treebank."""

from parser_core.feature_sets.builders import hashed
from parser_core.feature_sets.feature import Feature
from parser_core.features import catalog

BASE = Feature(
    name="base",
    scale=1.0,
    sources=lambda setting: hashed(setting, catalog.BASE[setting.options.templates]),
    always=True,
)
PRUNER = Feature(name="pruner", scale=1.0, sources=lambda _: [{"type": "prior"}], always=True)
GUIDE = Feature(name="guide", scale=0.3, sources=lambda setting: hashed(setting, catalog.GUIDE), default=True)
