"""The formats in which corpora are shipped. Start at detection.py."""
