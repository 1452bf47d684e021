"""KenLM behind a small interface, and the scoring of sentence fragments."""
