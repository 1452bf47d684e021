"""Sentence pairs from a grammar: a random sample, or a list of all of them."""
