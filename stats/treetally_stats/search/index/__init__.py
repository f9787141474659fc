"""A corpus as columns of small numbers, and the files that keep them between searches."""
