"""The loop of `run`: train, count, train again and compare. The demo and the studies build on it."""
