"""Estimating an n-gram language model. Start at language_model.py."""
