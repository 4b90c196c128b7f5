"""Figures and the HTML page. Renders results, and computes only what drawing needs."""
