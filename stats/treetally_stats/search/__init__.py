"""Searching trees with the requests of Grew-match."""
