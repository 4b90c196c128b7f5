"""Text as people write it: encodings, numbers, units and IDs."""
