"""What the layout of a text shows: wrapped lines, headings, lists and footnote marks."""
