"""Step 5: from wavefronts or phasors to a location."""
