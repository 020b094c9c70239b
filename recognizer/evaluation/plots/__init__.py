"""The figures of `recognizer plot`, a file each. They need matplotlib."""
