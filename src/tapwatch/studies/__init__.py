"""From what a user names and asks for to an impact table, and scoring a layout on it."""
