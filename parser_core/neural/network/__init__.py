"""What a network is given and what is made of its scores. None of this needs PyTorch."""
