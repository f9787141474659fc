"""From tokens to 64-bit feature keys, and the tables those keys are looked up in."""
