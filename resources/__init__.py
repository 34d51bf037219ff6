"""Icons, example events, lessons and the report template."""
