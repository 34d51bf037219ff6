"""A folder of events: its records paired by station and time, and each event located."""
