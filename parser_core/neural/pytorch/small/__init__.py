"""Training the small network, and exporting it to integers."""
