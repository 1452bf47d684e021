"""What a grammar holds, and how much of a text it covers."""
