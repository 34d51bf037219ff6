"""Finds where a power line faulted from the travelling waves in its records."""
