"""Fronts with a proof: enumeration and the ε-constraint method."""
