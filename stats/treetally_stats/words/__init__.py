"""Single-node steps that describe words: clusters and embeddings."""

from parser_core.feature_sets.feature import CLUSTERS, EMBEDDINGS

ENTRY_NAMES = {CLUSTERS: "clusters", EMBEDDINGS: "transformed"}  # in the manifest's `words`
