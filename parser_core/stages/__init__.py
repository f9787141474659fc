"""The steps that annotate a batch. `stage.py` has their interface, and model/kinds.py lists those of each model."""
