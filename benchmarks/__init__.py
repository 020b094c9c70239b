"""Measurements of speed and accuracy on real corpora."""
