"""The engines, which carry a contaminant through the network and say where it is detected."""
