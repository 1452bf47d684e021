"""The parsers. All find the same productions."""
