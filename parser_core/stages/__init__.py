"""The steps a sentence passes through: tagger, pruner, parser, labeller."""
