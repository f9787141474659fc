"""Weights and the algorithms that fit them."""
