"""The stages that run a network, or take its choices."""
