"""Graph-based parsers: the pruner, the scorer, and the ways to train them."""
