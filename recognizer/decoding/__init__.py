"""Turning a matcher's scores into an answer: confidence, and strings of words."""
