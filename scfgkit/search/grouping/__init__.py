"""The default search, which groups hypotheses by their boundary words. docs/architecture.md describes it."""
