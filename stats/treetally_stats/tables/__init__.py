"""A store's tables as a whole: making them from shards, loading them, and asking them about words."""
