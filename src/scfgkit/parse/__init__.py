"""From a sentence and the stores to the productions of each span."""
