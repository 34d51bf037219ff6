"""The plots: signals with their cursors, the lattice and the spectrum."""
