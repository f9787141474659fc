"""Whole models: their kinds, their training, their stored state and their use."""
