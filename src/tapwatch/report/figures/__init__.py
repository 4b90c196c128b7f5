"""The matplotlib figures. `tapwatch.figures` is their public home."""
