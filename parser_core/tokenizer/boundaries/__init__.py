"""Where tokens and sentences end: the classifier, its features, and the cues that bind it."""
