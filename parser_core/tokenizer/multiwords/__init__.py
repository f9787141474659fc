"""Splitting a token into its words, as French "du" into "de le"."""
