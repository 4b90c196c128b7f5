"""Where to put contamination sensors in a water network, with proof."""
