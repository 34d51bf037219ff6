"""Columns of numbers, from text, spreadsheets and named arrays."""
