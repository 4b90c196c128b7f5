"""The study folder, and the files of other tools."""
