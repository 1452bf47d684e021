"""Forced decoding: the derivations that write a given target."""
