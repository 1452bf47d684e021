"""Features, weights and limits. Every kind of configuration becomes one Model."""
