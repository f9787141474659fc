"""The formats that hold sentences of words, such as CoNLL-U."""
