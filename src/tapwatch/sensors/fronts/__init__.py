"""The Pareto front of several objectives."""
