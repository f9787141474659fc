"""The network that segments running text. It runs in integers, and needs PyTorch only to learn."""
