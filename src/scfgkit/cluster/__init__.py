"""Spreading sentences over the workers of a Dask cluster."""
