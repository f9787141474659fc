"""What is counted, and how counts become tables. Internal: use `treetally`."""
