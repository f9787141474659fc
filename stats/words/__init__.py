"""Single-node steps that describe words: clusters and embeddings."""
