"""Step 1: from a record's channels to phases, modes, the magnetic field and phasors."""
