"""The best layout for one objective, with a bound."""
