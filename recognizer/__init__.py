"""An isolated-word speech recognizer."""
