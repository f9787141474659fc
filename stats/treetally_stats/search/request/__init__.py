"""The request language: from a pattern's text to its clauses."""
