"""Training a model from files: `treetally.train`."""
