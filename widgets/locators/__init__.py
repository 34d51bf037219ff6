"""The tabs of the impedance, feeder, magnetic-field and neural locators."""
