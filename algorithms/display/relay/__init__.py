"""What the protection saw and did, at the power frequency: the arithmetic of the relay views and their report."""
