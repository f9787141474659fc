"""The arc-eager parser."""
