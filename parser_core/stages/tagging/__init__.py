"""The tagger and its tag set."""
