"""The teaching lab's files: presets, lessons, sweeps and sets of exercises."""
