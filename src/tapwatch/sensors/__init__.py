"""Scoring and choosing layouts on an impact table. It knows no files and no water."""
