"""Finding models by their address, and fetching them."""
