"""The small network without PyTorch: its layers in integers, and the pass through them."""
