"""The study folder: its schema, and how it is read and written. Nothing here simulates."""
