"""The steps that annotate a batch. `stage.py` has their interface, and `order.py` lists them."""
