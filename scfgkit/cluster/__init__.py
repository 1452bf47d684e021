"""Spreading sentences over workers: local processes, or those of a Dask cluster."""
