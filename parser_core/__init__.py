"""Sentences, features, decoders, learners and the model file. Internal: use `treetally`."""
