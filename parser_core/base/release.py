"""The version of Treetally. The package's metadata takes it from here."""

RELEASE = "0.5.0"
UNRECORDED_RELEASE = "0.1.0"  # what a model or a store without a record of it was made by
