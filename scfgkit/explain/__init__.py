"""The web page of `scfgkit explain`."""
