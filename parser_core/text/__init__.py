"""Sentences as text: their spellings, surface tokens, columns and drawings."""
