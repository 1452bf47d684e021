"""From a word-aligned corpus to a scored grammar. Start at extraction.py."""
