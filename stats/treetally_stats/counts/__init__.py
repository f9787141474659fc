"""Sorted runs of counts: extracting, sorting, packing, merging and ranking them."""
