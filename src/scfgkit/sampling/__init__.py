"""Random sentence pairs from a grammar."""
