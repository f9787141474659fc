"""Running text to sentences of words, learned from a treebank."""
