"""One sentence from end to end, and the Decoder."""
