"""Sentences, trees and word lattices, all read into one Lattice type."""
