"""The formats that hold running text, which a tokenizer must split."""
