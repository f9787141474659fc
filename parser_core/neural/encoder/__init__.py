"""The parts of an encoder model that need no PyTorch: its files, word pieces and stored state."""
