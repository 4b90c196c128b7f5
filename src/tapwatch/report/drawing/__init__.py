"""What the figures and the page both draw from: colours, scales, maps and plumes."""
