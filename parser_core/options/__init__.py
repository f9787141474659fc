"""The options of reading, training and parsing, each declared once."""
