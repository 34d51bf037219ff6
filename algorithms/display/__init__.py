"""Arithmetic and text that the window and the report share."""
