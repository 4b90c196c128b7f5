"""The best layout for one objective, with its bound."""
