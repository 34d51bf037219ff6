"""Power-frequency phasors, and the line equations that the impedance and feeder methods share."""
