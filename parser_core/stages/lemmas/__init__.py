"""The lemmatizer: a dictionary for the words of the treebank, and ranked edit scripts for the rest."""
