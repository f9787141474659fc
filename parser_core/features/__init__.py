"""From tokens to 64-bit feature keys."""
