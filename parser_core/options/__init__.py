"""The options of training, each declared once."""
