"""Step 3: from a detector's trace to wavefronts on one time axis, and the fault type."""
