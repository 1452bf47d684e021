"""Spreading sentences over workers: forked processes, or those of a Dask cluster."""
