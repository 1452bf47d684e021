"""Sentence pairs from a grammar: random ones, or all."""
