"""Studying fronts, and the searches that find them."""
