"""Keeps trees within those rules of Universal Dependencies that their treebank obeys."""
