"""The numbers and words of each result, made once for the terminal and the page."""
