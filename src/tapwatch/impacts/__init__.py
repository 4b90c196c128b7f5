"""The sparse event × node table, and the statistics of a layout on it."""
