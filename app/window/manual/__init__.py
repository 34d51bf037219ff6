"""The manual in a window of its own. It needs no network."""
