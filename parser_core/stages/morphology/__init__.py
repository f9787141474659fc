"""Morphological features: the FEATS column, and the fields that the parser reads it by."""
