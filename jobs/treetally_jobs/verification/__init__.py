"""The jobs of `treetally verify`."""
