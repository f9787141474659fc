"""All that imports PyTorch. Other code imports these modules only when a model needs them."""
