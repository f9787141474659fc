"""Word sketches: what is counted for them, how it is keyed, and how a word's sketch is found."""
