"""The one way in. A request is checked, its source is loaded, and the work is run."""
