"""Bounds that the trellis, the densities and the options share. It imports nothing, to load at once."""

LONGEST_LAG = 50  # frames
SHORT_JOB = 1000  # frames; fewer take less time in NumPy than loading a compiled loop does
