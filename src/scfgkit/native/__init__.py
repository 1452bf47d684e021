"""Containers for the compiled loops."""
