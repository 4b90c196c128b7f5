"""How good a given layout is."""
