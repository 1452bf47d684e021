"""An external sort of byte strings, for data that does not fit in memory."""
