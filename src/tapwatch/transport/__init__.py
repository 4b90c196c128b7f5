"""Events, and the two engines that turn them into concentrations and detections."""
