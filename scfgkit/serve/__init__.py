"""The HTTP server of `scfgkit serve`. It needs the `serve` extra."""
