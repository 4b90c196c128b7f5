"""The published evolutionary methods, on pymoo."""
