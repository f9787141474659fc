"""Parsers of HTML and XML, which several formats share."""
