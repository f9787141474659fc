"""Networks: their inputs and outputs, their training, and their forward pass in integers."""
