"""Text files as people save them, and output that appears whole or not at all."""
