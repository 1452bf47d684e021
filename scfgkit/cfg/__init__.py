"""One side of a synchronous grammar as a plain context-free grammar, and a parser for the starts of its sentences."""
