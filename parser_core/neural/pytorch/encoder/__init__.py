"""Running a pretrained encoder, and training the networks over it."""
