"""From the productions of each span to a forest, and from the forest to its best derivations."""
