"""Spark jobs. Internal: use `treetally`, or submit count.py."""
