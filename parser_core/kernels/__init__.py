"""Compiled building blocks: scratch memory, vector instructions and hash tables."""
