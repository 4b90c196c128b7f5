"""Fronts: exact, by local search and by the published evolutionary methods."""
