"""Plumbing that knows nothing of parsing: errors, files, progress, threads and the model file."""
