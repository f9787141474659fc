"""The stage that predicts tags, features and trees from a pretrained encoder's vectors."""
