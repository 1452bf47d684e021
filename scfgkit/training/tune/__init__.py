"""Tuning: finds the weights with the best BLEU, and writes them into a configuration."""
