"""The hypergraph that every search hands on, and the algorithms over it."""
