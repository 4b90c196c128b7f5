"""What is injected, where and when, and how it is sensed."""
