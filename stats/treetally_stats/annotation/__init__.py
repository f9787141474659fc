"""The work of single tasks in annotating a corpus, and the layout of the folder that they write."""
