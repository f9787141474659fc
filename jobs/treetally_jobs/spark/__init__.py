"""Working with Spark itself: sessions, tasks, shuffles, and shipping a model."""
