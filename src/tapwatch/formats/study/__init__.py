"""The study folder: a simulated table in Parquet parts, with all that made it."""
