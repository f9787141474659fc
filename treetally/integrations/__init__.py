"""Parses in the types of other libraries: Spark and spaCy."""
