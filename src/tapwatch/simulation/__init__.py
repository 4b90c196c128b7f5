"""Running scenarios through an engine, to make an impact table."""
