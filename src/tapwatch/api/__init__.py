"""The library's calls, made to take any SOURCE that the commands take."""
