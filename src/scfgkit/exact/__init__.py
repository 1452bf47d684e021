"""The exact search: the whole forest, intersected with the language model by the hook trick."""
