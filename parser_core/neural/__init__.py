"""All that imports PyTorch. The rest of the project imports these modules only when a model needs them."""
