"""Finding models, treebanks and text by their name or address, and fetching them."""
