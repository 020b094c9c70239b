"""Whole-word, template and phone recognizers; rejection; the model file."""
